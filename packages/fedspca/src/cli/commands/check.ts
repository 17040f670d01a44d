import { FedspcaError } from "@fedspca/core";
import { describeData, formatFaults, formatInspection, formatNotices, inspect, openTable } from "@fedspca/tables";
import type { Command } from "commander";
import { print } from "../terminal/output.ts";
import { addReadFlags, type Flags, readOptionsFrom } from "../terminal/shared-flags.ts";

export function addCheck(program: Command): void {
  const command = program
    .command("check")
    .description("show how a site's data is read: its columns, rows, gaps, warnings and faults")
    .argument("<data>", "a file (CSV, Excel, Parquet, JSON, SPSS, ...), a folder of parts, or a database's URL");
  addReadFlags(command).action(async (data: string, flags: Flags) => {
    const inspection = await inspect(await openTable(describeData(data, readOptionsFrom(flags))));
    print(formatInspection(inspection) + formatNotices(inspection));
    if (inspection.faults.length > 0) throw new FedspcaError("input", formatFaults(inspection));
  });
}
