#!/usr/bin/env node
import { FedspcaError, messageOf, RELEASE } from "@fedspca/core";
import { Command, CommanderError } from "commander";
import { addAnalystCommands } from "./commands/analyst.ts";
import { addCheck } from "./commands/check.ts";
import { addCompare } from "./commands/compare.ts";
import { addMethods } from "./commands/methods.ts";
import { addOperatorCommands } from "./commands/operator.ts";
import { addPolicy } from "./commands/policy.ts";
import { addReport } from "./commands/report.ts";
import { addSimulate } from "./commands/simulate.ts";
import { addSiteCommands } from "./commands/site.ts";
import { addTransform } from "./commands/transform.ts";
import { withPlainSwitches } from "./terminal/flags.ts";
import { Interrupted } from "./terminal/interrupt.ts";
import { tell } from "./terminal/output.ts";
import { refuseSecondInputs } from "./terminal/single-inputs.ts";

function buildProgram(): Command {
  const program = new Command("fedspca")
    .description("Sparse principal component analysis across sites that cannot share their rows.")
    .version(RELEASE)
    .exitOverride()
    .showHelpAfterError("Add --help to see the options.")
    .addHelpText(
      "after",
      "\nExit codes: 0 done, 1 the run failed or was refused, 2 the command or its input is wrong.",
    );
  program.commandsGroup("On one machine:");
  for (const add of [addSimulate, addMethods, addCompare, addCheck, addTransform, addReport]) add(program);
  addOperatorCommands(program.commandsGroup("At the coordinator:"));
  for (const add of [addPolicy, addSiteCommands]) add(program.commandsGroup("At a site:"));
  addAnalystCommands(program.commandsGroup("As an analyst:"));
  program.commands.forEach(refuseSecondInputs);
  return program;
}

/** Says what went wrong, and gives the exit code. */
function explain(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof FedspcaError || error instanceof Interrupted) tell(error.message);
  else if (process.env.FEDSPCA_DEBUG && error instanceof Error) tell(`${error.stack}`);
  else tell(`Unexpected fault: ${messageOf(error)}. Run it again with FEDSPCA_DEBUG=1 to see where.`);
  if (error instanceof Interrupted) return error.exitCode;
  return error instanceof FedspcaError && error.fault === "input" ? 2 : 1;
}

// A reader that stops early, such as `head`, is no fault.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
process.on("uncaughtException", (error) => process.exit(explain(error)));
try {
  await buildProgram().parseAsync(withPlainSwitches(process.argv));
} catch (error) {
  process.exitCode = explain(error);
}
