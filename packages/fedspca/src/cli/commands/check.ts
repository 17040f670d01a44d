import { FedspcaError } from "@fedspca/core";
import { describeData, formatFaults, formatInspection, inspect, openTable } from "@fedspca/tables";
import type { Command } from "commander";
import { print } from "../terminal/output.ts";
import { addReadFlags, type Flags, readOptionsFrom } from "../terminal/shared-flags.ts";

export function addCheck(program: Command): void {
  const command = program
    .command("check")
    .description("show how a site's data is read: its columns, rows, gaps and faults")
    .argument("<data>", "a CSV, TSV, .xlsx, Parquet or JSON file, or a postgres:// URL");
  addReadFlags(command).action(async (data: string, flags: Flags) => {
    const inspection = await inspect(await openTable(describeData(data, readOptionsFrom(flags))));
    print(formatInspection(inspection));
    if (inspection.faults.length > 0) throw new FedspcaError("input", formatFaults(inspection));
  });
}
