import { counted } from "@fedspca/core";
import type { Command } from "commander";
import { type TransformOptions, transform } from "../../api/transform.ts";
import { interruptSignal } from "../terminal/interrupt.ts";
import { emit } from "../terminal/json-lines.ts";
import { print } from "../terminal/output.ts";
import { addScoringFlags, type ScoringFlags, scoringOptionsFrom } from "../terminal/scoring-flags.ts";

type TransformFlags = ScoringFlags & Pick<TransformOptions, "out">;

export function addTransform(program: Command): void {
  const command = program
    .command("transform")
    .description("each row's scores, distances and outlier flag; it runs at the site, and sends nothing")
    .argument("<model>", "a job's model.json")
    .argument("<data>", "the rows to score; columns are matched by name")
    .requiredOption("--out <file>", "the CSV file to write");
  addScoringFlags(command).action(async (model: string, data: string, flags: TransformFlags) => {
    const { out } = flags;
    const { scored, outliers, rows } = await transform({
      model,
      data,
      out,
      ...scoringOptionsFrom(flags),
      onProgress: ({ rows }) => emit({ event: "progress", message: `scored ${counted(rows, "row")}`, rows }),
      signal: interruptSignal(),
    });
    const share = ((100 * outliers) / scored).toFixed(1);
    const [place, kept] = out === undefined ? ["", { rows }] : [` into ${out}`, {}];
    const text = `Scored ${counted(scored, "row")}${place}, and flagged ${counted(outliers, "outlier")} (${share}%).`;
    print(text, { scored, outliers, ...kept });
  });
}
