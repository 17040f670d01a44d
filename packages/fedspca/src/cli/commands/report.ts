import { commonKeys } from "@fedspca/core";
import { type Command, Option } from "commander";
import { type ReportOptions, report } from "../../api/report.ts";
import { print } from "../terminal/output.ts";
import { addReadFlags, type Flags, readOptionsFrom } from "../terminal/shared-flags.ts";

type ReportFlags = Flags & Pick<ReportOptions, "data" | "out" | "source" | "missing">;

export function addReport(program: Command): void {
  const missingRule = new Option("--missing <rule>", "for a missing cell in --data (default: the model's rule)");
  const command = program
    .command("report")
    .description("a model as one HTML page; with --data, also a site's own scores and outliers")
    .argument("<model>", "a job's model.json")
    .requiredOption("--out <file>", "the HTML file to write")
    .option("--data <data>", "a site's rows to plot; the page must then stay at the site")
    .option("--source <name>", "for a multi-source model, the source of every row in --data")
    .addOption(missingRule.choices(commonKeys.missing.unwrap().options));
  addReadFlags(command).action(async (model: string, flags: ReportFlags) => {
    const { data, out, source, missing } = flags;
    await report({ model, data, out, source, missing, read: readOptionsFrom(flags) });
    print(`Wrote ${out}.${data === undefined ? "" : " It holds row-level data: keep it at the site."}`);
  });
}
