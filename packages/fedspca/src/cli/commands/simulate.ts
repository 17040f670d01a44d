import { FedspcaError } from "@fedspca/core";
import type { Command } from "commander";
import { prepareFolder } from "../../api/save.ts";
import { simulate } from "../../simulation/simulate.ts";
import { interruptSignal } from "../terminal/interrupt.ts";
import { deliver, OUT_HELP, terminalReporter } from "../terminal/output.ts";
import { addJobFlags, addSimulationFlags, type Flags, jobFrom, simulationFrom } from "../terminal/shared-flags.ts";

export function addSimulate(program: Command): void {
  const command = program
    .command("simulate")
    .description("run a job on this machine, with a coordinator and a worker process for each site")
    .argument("[data...]", "a file for each site, or one file with --split or --site-column")
    .option("--out <dir>", OUT_HELP);
  addSimulationFlags(addJobFlags(command)).action(async (data: string[], flags: Flags & { out?: string }) => {
    const options = { ...simulationFrom(data, flags), job: jobFrom(flags), ...terminalReporter() };
    if (data.length === 0 && !options.job.reuse)
      throw new FedspcaError(
        "input",
        "Name the data: a file for each site, or one file with --split or --site-column.",
      );
    if (flags.out !== undefined) prepareFolder(flags.out);
    await deliver(await simulate({ ...options, signal: options.inProcess ? undefined : interruptSignal() }), flags.out);
  });
}
