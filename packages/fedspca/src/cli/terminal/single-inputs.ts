import { FedspcaError, quoted } from "@fedspca/core";
import type { Command } from "commander";

const INPUTS = ["data", "invite", "state", "policy", "job"];

/** Commander keeps the last of a repeated flag, which for these would silently leave out what the first one names. */
export function refuseSecondInputs(command: Command): void {
  for (const option of command.options) {
    if (!INPUTS.includes(option.name()) || option.variadic || option.parseArg) continue;
    let first: string | undefined;
    command.on(`option:${option.name()}`, (value: string) => {
      first ??= value;
      if (value === first) return;
      // A database's URL may hold a password.
      const [one, other] = [first, value].map((text) => quoted(text.replace(/(?<=:\/\/).*/s, "...")));
      const cause = `${option.long} was given twice, as ${one} and ${other}`;
      throw new FedspcaError("input", `${cause}, and \`fedspca ${command.name()}\` takes only one. Leave one out.`);
    });
  }
}
