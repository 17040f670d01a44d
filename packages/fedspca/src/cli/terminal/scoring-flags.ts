import { commonKeys } from "@fedspca/core";
import { type Command, Option } from "commander";
import type { ScoringOptions } from "../../api/scoring.ts";
import { terminalReporter } from "./output.ts";
import { addReadFlags, type Flags, readOptionsFrom } from "./shared-flags.ts";

export type ScoringFlags = Flags & Pick<ScoringOptions, "source" | "siteColumn" | "missing">;

/** The flags with which `transform` and `report` hold a site's rows against a model. */
export function addScoringFlags(command: Command): Command {
  const missingRule = new Option("--missing <rule>", "for a missing cell (default: the model's rule)");
  return addReadFlags(
    command
      .option(
        "--source <name>",
        "for a multi-source model, the source of every row (default: its source or site column, or else the file's name)",
      )
      .option("--site-column <name>", "the column that names each row's site (default: the one that the fit used)")
      .addOption(missingRule.choices(commonKeys.missing.unwrap().options)),
  );
}

export function scoringOptionsFrom(flags: ScoringFlags): Omit<ScoringOptions, "model"> {
  const { source, siteColumn, missing } = flags;
  return { source, siteColumn, missing, read: readOptionsFrom(flags), onWarning: terminalReporter().onWarning };
}
