import { counted, FedspcaError } from "@fedspca/core";
import type { Command } from "commander";
import { prepareFolder } from "../../api/save.ts";
import type { SimulationOptions } from "../../simulation/options.ts";
import { simulate } from "../../simulation/simulate.ts";
import { interruptSignal } from "../terminal/interrupt.ts";
import { deliver, OUT_HELP, terminalReporter } from "../terminal/output.ts";
import {
  addJobFlags,
  addSimulationFlags,
  type Flags,
  jobFrom,
  simulationFrom,
  sitesOption,
} from "../terminal/shared-flags.ts";

type SimulateFlags = Flags & { out?: string; sites?: string[] };

function namedSites(data: readonly string[], { sites, split, siteColumn }: SimulateFlags): SimulationOptions {
  if (sites === undefined) return {};
  if ((split ?? siteColumn) !== undefined)
    throw new FedspcaError("input", "--split and --site-column name the sites themselves. Leave out --sites.");
  if (sites.length !== data.length || new Set(sites).size < sites.length || sites.includes(""))
    throw new FedspcaError("input", `--sites must give ${counted(data.length, "different name")}, one for each file.`);
  return { data: undefined, sites: Object.fromEntries(sites.map((name, index) => [name, data[index]])) };
}

export function addSimulate(program: Command): void {
  const command = program
    .command("simulate")
    .description("run a job on this machine, with a coordinator and a worker process for each site")
    .argument("[data...]", "a file for each site, or one file with --split or --site-column")
    .addOption(sitesOption("a name for each file's site, as a,b,c (default: the file's name)"))
    .option("--out <dir>", OUT_HELP);
  addSimulationFlags(addJobFlags(command)).action(async (data: string[], flags: SimulateFlags) => {
    const simulation = { ...simulationFrom(data, flags), ...namedSites(data, flags) };
    const options = { ...simulation, job: jobFrom(flags), ...terminalReporter() };
    if (data.length === 0 && !options.job.reuse)
      throw new FedspcaError(
        "input",
        "Name the data: a file for each site, or one file with --split or --site-column.",
      );
    if (flags.out !== undefined) prepareFolder(flags.out);
    await deliver(await simulate({ ...options, signal: options.inProcess ? undefined : interruptSignal() }), flags.out);
  });
}
