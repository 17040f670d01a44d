import { type Command, Option } from "commander";
import { readModel } from "../../api/model.ts";
import { type ReportOptions, report } from "../../api/report.ts";
import { print, printModel } from "../terminal/output.ts";
import { addScoringFlags, type ScoringFlags, scoringOptionsFrom } from "../terminal/scoring-flags.ts";

type ReportFlags = ScoringFlags & Pick<ReportOptions, "data" | "out" | "colorBy"> & { colourBy?: string };

export function addReport(program: Command): void {
  const command = program
    .command("report")
    .description("a model as one HTML page; with --data, also a site's own scores and outliers")
    .argument("<model>", "a job's model.json")
    .requiredOption("--out <file>", "the HTML file to write")
    .option("--data <data>", "a site's rows to plot; the page must then stay at the site")
    .option("--color-by <name>", "colour the score plots by this column of --data; also spelt --colour-by")
    .addOption(new Option("--colour-by <name>").conflicts("colorBy").hideHelp());
  addScoringFlags(command).action(async (model: string, flags: ReportFlags) => {
    const { data, out, colorBy = flags.colourBy } = flags;
    // Only --json lets --out be left out.
    if (out === undefined && data !== undefined) command.error("A page of --data needs a file. Add --out FILE.");
    if (out === undefined) return printModel(readModel(model));
    await report({ model, data, out, colorBy, ...scoringOptionsFrom(flags) });
    print(`Wrote ${out}.${data === undefined ? "" : " It holds row-level data: keep it at the site."}`);
  });
}
