import { join } from "node:path";
import { FedspcaError } from "@fedspca/core";
import type { JobSettings } from "@fedspca/methods";
import { renderComparisonSummary } from "@fedspca/report";
import type { Command } from "commander";
import * as z from "zod";
import { compare } from "../../api/compare.ts";
import { DEFAULT_COUNTS, DEFAULT_METHODS, VARIED_KEYS } from "../../api/comparison/plan.ts";
import { addFlags, flagValues } from "../terminal/flags.ts";
import { interruptSignal } from "../terminal/interrupt.ts";
import { print, tell, terminalReporter } from "../terminal/output.ts";
import {
  addJobFlags,
  addSimulationFlags,
  type Flags,
  jobFrom,
  simulationFrom,
  sitesOption,
} from "../terminal/shared-flags.ts";

/** Only for reading the flags: `compare` checks the values. */
const sweepFlags = {
  methods: z
    .array(z.string())
    .optional()
    .describe(`the methods; ${DEFAULT_METHODS.join(",")} if not given`),
  nonzeros: z
    .array(z.number())
    .optional()
    .describe(`the counts to try, each for every component; ${DEFAULT_COUNTS.join(",")} if not given`),
  bound: z.boolean().default(true).describe("bound the first component with sdp, which asks for the whole covariance"),
};

type CompareFlags = Flags & { invite?: string; sites?: string[]; out?: string };

export function addCompare(program: Command): void {
  const command = program
    .command("compare")
    .description("run several methods over a range of sparsities, on simulated sites or a deployment")
    .argument("[data...]", "a file for each site, or one file with --split or --site-column")
    .option("--invite <file>", "an analyst's invite, in place of the data")
    .addOption(sitesOption())
    .option("--out <dir>", "write comparison.csv and comparison.html into this folder");
  addFlags(command, sweepFlags, "What to compare:");
  addSimulationFlags(addJobFlags(command, VARIED_KEYS)).action(compareAndPrint);
}

async function compareAndPrint(data: string[], flags: CompareFlags): Promise<void> {
  const { invite, sites, out } = flags;
  if (data.length === 0 && invite === undefined && !jobFrom(flags).reuse) {
    throw new FedspcaError("input", "Name the data files to simulate, or a deployment with --invite FILE.");
  }
  const comparison = await compare({
    ...simulationFrom(data, flags),
    ...(data.length === 0 && { data: undefined }),
    ...flagValues(sweepFlags, flags),
    ...terminalReporter(),
    invite,
    sites,
    out,
    job: jobFrom({ ...flags, nonzeros: undefined }),
    onJob: ({ method, nonzeros }: JobSettings) => tell(`${method}${nonzeros ? ` --nonzeros ${nonzeros}` : ""}`),
    signal: flags.inProcess ? undefined : interruptSignal(),
  });
  print(renderComparisonSummary(comparison));
  if (out === undefined) return tell("Nothing was saved: add --out DIR for the table as CSV, and charts.");
  tell(`Wrote comparison.csv and comparison.html. Open ${join(out, "comparison.html")} in a browser.`);
}
