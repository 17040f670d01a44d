import type { Federation, Step } from "@fedspca/core";
import { FedspcaError, type HistoryPoint, isSummed, type Model, quotedList, RELEASE } from "@fedspca/core";
import type { Fit, Run } from "../method.ts";
import { makeRelease } from "../preparation/private/release.ts";
import type { ParsedJob, RecordedSettings } from "./job-schema.ts";
import { methodOf } from "./methods.ts";
import { settingsOf } from "./parse.ts";
import { type Acceptance, obstacleTo, requireAbilities } from "./upgrades.ts";

export interface RunHooks {
  /** What each site said on taking the job, in the order of the federation's names. */
  readonly accepted?: readonly Acceptance[];
  /** Called after each round, and awaited. Throwing ends the job. */
  onRound?(round: number, step: string): void | Promise<void>;
  onPoint?(point: HistoryPoint): void;
  onWarning?(message: string): void;
  /** Asked once, at the end, for what only the caller can measure. */
  measure(): Pick<Model["run"], "bytes" | "seconds" | "masked">;
}

/** Runs a job's method on a federation, and assembles the model. */
export async function runJob(
  job: ParsedJob,
  federation: Federation,
  hooks: RunHooks,
): Promise<Model<RecordedSettings>> {
  const history: HistoryPoint[] = [];
  const warnings: string[] = [];
  const disclosed = new Map<string, Model["disclosed"][number]>();
  let round = 0;
  let isForewarned = false;

  const tallied = async <Reply>(step: Step, pending: Promise<Reply>): Promise<Reply> => {
    const reply = await pending;
    const rounds = (disclosed.get(step.name)?.rounds ?? 0) + 1;
    const { name, discloses, sends } = step;
    disclosed.set(name, { step: name, kind: discloses, sends, summed: isSummed(step), rounds });
    round += 1;
    await hooks.onRound?.(round, name);
    return reply;
  };
  const warn = (message: string): void => {
    if (warnings.includes(message)) return;
    warnings.push(message);
    hooks.onWarning?.(message);
  };

  const { accepted = [] } = hooks;
  for (const [index, acceptance] of accepted.entries()) requireAbilities(job, federation.names[index], acceptance);
  const siteWarnings = accepted.map((acceptance) => acceptance.warnings);
  for (const warning of new Set(siteWarnings.flat())) {
    warn(
      `site ${quotedList(federation.names.filter((_, index) => siteWarnings[index].includes(warning)))}: ${warning}`,
    );
  }

  const run: Run = {
    job,
    sites: {
      names: federation.names,
      sum: (step, input) => tallied(step, federation.sum(step, input)),
      each: (step, input) => tallied(step, federation.each(step, input)),
    },
    mayBeOld: accepted.some(({ release }) => !release),
    rounds: () => round,
    warn,
    forewarn(message) {
      if (!isForewarned) hooks.onWarning?.(message);
      isForewarned = true;
    },
    isServed(step, consequence) {
      const obstacle = obstacleTo(step, federation.names, accepted);
      if (obstacle && consequence) warn(`Since ${obstacle}, ${consequence}.`);
      return !obstacle;
    },
    record(point) {
      history.push({ round, ...point });
      hooks.onPoint?.({ round, ...point });
    },
  };
  const release = job.epsilon === undefined ? job.reuse?.privacy : await makeRelease(run);
  const {
    done,
    fitted: { rows, chosen, ...fit },
  } = await fitKeepingRelease(job, { ...run, release });
  for (const [index, { converged }] of fit.components.entries()) {
    if (!converged) warn(`Component ${index + 1} did not converge. Raise --max-rounds, or loosen --tolerance.`);
  }
  return {
    format: fit.corrections ? 2 : 1,
    release: RELEASE,
    method: done.method,
    job: { ...settingsOf({ ...done, ...chosen }), components: fit.components.length },
    ...fit,
    ...(release && { privacy: release }),
    history,
    warnings,
    disclosed: [...disclosed.values()],
    run: { sites: [...federation.names], rows, rounds: round, ...hooks.measure() },
  };
}

/** Budget that is spent is never given back, so a method that fails on a new release must not lose it. */
async function fitKeepingRelease(job: ParsedJob, run: Run): Promise<{ done: ParsedJob; fitted: Fit }> {
  try {
    return { done: job, fitted: await methodOf(job).fit(run) };
  } catch (error) {
    if (job.epsilon === undefined || !(error instanceof FedspcaError)) throw error;
    run.warn(
      `Method ${job.method} failed on the release: ${error.message.replace(/^job: /, "")}\n` +
        "So that the release is not lost, this model holds plain PCA instead. Try again at no cost, with --reuse.",
    );
    const done: ParsedJob = { ...job, method: "pca", components: 1, leavesCount: undefined, nonzeros: undefined };
    return { done, fitted: await methodOf(done).fit({ ...run, job: done }) };
  }
}

/** Analyses the release in a job's `reuse` again. It needs no site. */
export function runReused(job: ParsedJob, hooks: RunHooks): Promise<Model<RecordedSettings>> {
  const unasked = (): Promise<never> => Promise.reject(new Error("A job that reuses a release asked the sites"));
  const federation = { names: job.reuse?.run.sites ?? [], sum: unasked, each: unasked };
  return runJob(job, federation, hooks);
}
