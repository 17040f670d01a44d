#!/usr/bin/env node
import { FedspcaError, faultOf, messageOf, RELEASE } from "@fedspca/core";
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
import { addJsonFlag, emitLast, wantsJson } from "./terminal/json-lines.ts";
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
  if (wantsJson) program.configureOutput({ writeErr: () => {} });
  program.commandsGroup("On one machine:");
  for (const add of [addSimulate, addMethods, addCompare, addCheck, addTransform, addReport]) add(program);
  addOperatorCommands(program.commandsGroup("At the coordinator:"));
  for (const add of [addPolicy, addSiteCommands]) add(program.commandsGroup("At a site:"));
  addAnalystCommands(program.commandsGroup("As an analyst:"));
  program.commands.forEach(refuseSecondInputs);
  program.commands.forEach(addJsonFlag);
  return program;
}

function messageFor(error: unknown): string {
  if (error instanceof CommanderError) return error.message.replace(/^error: /, "");
  if (error instanceof FedspcaError || error instanceof Interrupted) return error.message;
  if (process.env.FEDSPCA_DEBUG && error instanceof Error) return `${error.stack}`;
  return `Unexpected fault: ${messageOf(error)}. Run it again with FEDSPCA_DEBUG=1 to see where.`;
}

/** Says what went wrong, and gives the exit code. */
function explain(error: unknown): number {
  const isUsage = error instanceof CommanderError;
  if (isUsage && error.exitCode === 0) return 0;
  const isInterrupt = error instanceof Interrupted;
  const fault = isUsage ? "input" : isInterrupt ? "interrupted" : faultOf(error).fault;
  if (wantsJson) emitLast({ event: "error", fault, message: messageFor(error) });
  else if (!isUsage) tell(messageFor(error));
  return isInterrupt ? error.exitCode : fault === "input" ? 2 : 1;
}

// A reader that stops early, such as `head`, is no fault.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
process.on("uncaughtException", (error) => process.exit(explain(error)));
try {
  await buildProgram().parseAsync(withPlainSwitches(process.argv));
  emitLast({ event: "result" });
} catch (error) {
  process.exitCode = explain(error);
}
