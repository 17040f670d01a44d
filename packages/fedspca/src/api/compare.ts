import { existsSync } from "node:fs";
import { FedspcaError } from "@fedspca/core";
import { type JobSettings, METHOD_NAMES, parseJob, takesSetting } from "@fedspca/methods";
import * as z from "zod";
import type { SimulationOptions } from "../simulation/options.ts";
import { startSimulation } from "../simulation/simulate.ts";
import { DEFAULT_METHODS, jobFor, sharedJob } from "./comparison/plan.ts";
import { saveComparison } from "./comparison/save.ts";
import { runSweep, type Sweep, withBounds } from "./comparison/sweep.ts";
import type { Comparison, ComparisonRow } from "./comparison/types.ts";
import { connect } from "./connect.ts";
import type { Model } from "./model.ts";
import { callbackOption, checkedLater, checkOptions, signalOption } from "./options.ts";
import { reuseRelease } from "./reuse.ts";
import { prepareFolder, saveModel } from "./save.ts";
import type { RunOptions, Session } from "./session.ts";
import { warnOnce } from "./warn-once.ts";

export type { Comparison, ComparisonRow } from "./comparison/types.ts";

export interface CompareOptions extends Omit<SimulationOptions, "sites" | "sourceColumn">, RunOptions {
  /** An analyst's invite: compare on a deployment, in place of simulated `data`. */
  readonly invite?: string;
  /** With `invite`, the sites to wait for. Otherwise each simulated site's table under its name. */
  readonly sites?: readonly string[] | SimulationOptions["sites"];
  readonly methods?: readonly NonNullable<JobSettings["method"]>[];
  /** The counts to try, each for every component. */
  readonly nonzeros?: readonly number[];
  /** What the jobs share. A method's own setting goes only to the methods that have it. */
  readonly job?: JobSettings;
  /** False leaves out the bound, and with it the jobs of `sdp` that ask for the whole covariance. */
  readonly bound?: boolean;
  /** A folder for comparison.csv and comparison.html. */
  readonly out?: string;
  /** Called as each job starts. */
  onJob?(job: JobSettings): void;
}

const simulationKeys = {
  data: checkedLater,
  split: checkedLater,
  siteColumn: checkedLater,
  inProcess: checkedLater,
  policy: checkedLater,
  read: checkedLater,
};
const optionsSchema = z.strictObject({
  ...simulationKeys,
  invite: z.string().optional(),
  sites: checkedLater,
  methods: z.array(z.enum(METHOD_NAMES)).min(1).optional(),
  nonzeros: z.array(z.int().min(1), "expected a list of counts, such as 2,5,10").min(1).optional(),
  job: z.record(z.string(), z.unknown()).optional(),
  bound: z.boolean().optional(),
  out: z.string().min(1).optional(),
  onJob: callbackOption,
  onProgress: callbackOption,
  onWarning: callbackOption,
  signal: signalOption,
});

const areNames = (sites: CompareOptions["sites"]): sites is readonly string[] => Array.isArray(sites);

async function openSession(options: CompareOptions, { sourceColumn }: JobSettings): Promise<Session> {
  const { invite, sites, data, split, siteColumn, inProcess, policy, read, signal } = options;
  if (invite === undefined) {
    if (areNames(sites)) throw new FedspcaError("input", "--sites names a deployment's sites. Add --invite.");
    return startSimulation({ data, sites, split, siteColumn, sourceColumn, inProcess, policy, read, signal });
  }
  const simulated = [data, split, siteColumn, inProcess, policy, ...Object.values(read ?? {})];
  if (simulated.some((option) => option !== undefined) || (sites !== undefined && !areNames(sites))) {
    throw new FedspcaError("input", "Give either --invite, or data to simulate with its flags, not both.");
  }
  const connection = await connect({ invite, signal });
  let roster = sites;
  return {
    close: () => connection.close(),
    async run(job, runOptions) {
      const model = await connection.run(job, { ...runOptions, sites: roster });
      // Sites that come or go later must not change the data under the comparison.
      roster = model.run.sites;
      return model;
    },
  };
}

/** Spends the budget on one release, and gives the job that reuses it. With `out`, its model is saved there. */
async function releasedOnce(job: JobSettings, run: Sweep["run"], out: string | undefined): Promise<JobSettings> {
  const model = await run({ ...jobFor("pca", job), components: 1 });
  if (out !== undefined) await saveModel(model, out);
  const { epsilon: _epsilon, delta: _delta, honestSites: _honest, publicScaling: _scaling, ...rest } = job;
  return { ...rest, reuse: model };
}

/** Runs several methods over a range of sparsities, as jobs on one federation. A job that fails becomes a row. */
export async function compare(options: CompareOptions): Promise<Comparison> {
  checkOptions("compare", optionsSchema, options);
  const { nonzeros, bound = true, out, onJob, onProgress, signal } = options;
  const warn = warnOnce(options.onWarning);
  const methods = [...new Set(options.methods ?? DEFAULT_METHODS)];
  const job = sharedJob(options.job ?? {}, methods, warn);
  const counts = nonzeros && [...new Set(nonzeros)].sort((a, b) => a - b);
  // If even the smallest count cannot run, that must show before the budget is spent.
  const counting = methods.find((method) => takesSetting(method, "nonzeros"));
  if (job.epsilon !== undefined && counts && counting) parseJob({ ...jobFor(counting, job), nonzeros: counts[0] });
  if (out !== undefined) prepareFolder(out);

  const runOptions = { onProgress, onWarning: warn, signal };
  const session = job.reuse
    ? { run: reuseRelease, close: async (): Promise<void> => {} }
    : await openSession(options, job);
  const run = (settings: JobSettings): Promise<Model> => {
    onJob?.(settings);
    return session.run(settings, runOptions);
  };
  const sweepAll = async (): Promise<ComparisonRow[]> => {
    const sweep: Sweep = {
      methods,
      counts,
      job: job.epsilon === undefined ? job : await releasedOnce(job, run, out),
      run,
      warn,
    };
    const found = await runSweep(sweep);
    return bound ? withBounds(sweep, found) : found;
  };
  const rows = await sweepAll().finally(() => session.close());

  const [{ error }] = rows;
  if (error && !rows.some(({ result }) => result)) throw new FedspcaError(error.fault, error.message);
  const tables: unknown[] = [[options.data].flat(), Object.values(options.sites ?? {})].flat();
  const inputs = tables.filter((table) => typeof table === "string").filter(existsSync);
  if (out !== undefined) await saveComparison({ rows }, out, inputs);
  return { rows };
}
