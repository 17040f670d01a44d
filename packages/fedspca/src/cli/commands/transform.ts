import { commonKeys, counted } from "@fedspca/core";
import { type Command, Option } from "commander";
import { type TransformOptions, transform } from "../../api/transform.ts";
import { interruptSignal } from "../terminal/interrupt.ts";
import { print, terminalReporter } from "../terminal/output.ts";
import { addReadFlags, type Flags, readOptionsFrom } from "../terminal/shared-flags.ts";

type TransformFlags = Flags & Pick<TransformOptions, "out" | "source" | "missing">;

export function addTransform(program: Command): void {
  const command = program
    .command("transform")
    .description("each row's scores, distances and outlier flag; it runs at the site, and sends nothing")
    .argument("<model>", "a job's model.json")
    .argument("<data>", "the rows to score; columns are matched by name")
    .requiredOption("--out <file>", "the CSV file to write")
    .option(
      "--source <name>",
      "for a multi-source model, the source of every row (default: its source column, or else the file's name)",
    )
    .addOption(
      new Option("--missing <rule>", "for a missing cell (default: the model's rule)").choices(
        commonKeys.missing.unwrap().options,
      ),
    );
  addReadFlags(command).action(async (model: string, data: string, flags: TransformFlags) => {
    const { out, source, missing } = flags;
    const { onWarning } = terminalReporter();
    const read = readOptionsFrom(flags);
    const { scored, outliers } = await transform({
      model,
      data,
      out,
      source,
      missing,
      read,
      onWarning,
      signal: interruptSignal(),
    });
    const share = ((100 * outliers) / scored).toFixed(1);
    print(`Scored ${counted(scored, "row")} into ${out}, and flagged ${counted(outliers, "outlier")} (${share}%).`);
  });
}
