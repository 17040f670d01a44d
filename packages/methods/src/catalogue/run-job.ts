import type { Federation, Step } from "@fedspca/core";
import { type HistoryPoint, isSummed, type Model, quotedList, RELEASE } from "@fedspca/core";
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

  const { rows, chosen, ...fit } = await methodOf(job).fit({
    job,
    sites: {
      names: federation.names,
      sum: (step, input) => tallied(step, federation.sum(step, input)),
      each: (step, input) => tallied(step, federation.each(step, input)),
    },
    rounds: () => round,
    warn,
    mayCheck(step, consequence) {
      const obstacle = obstacleTo(step, federation.names, accepted);
      if (obstacle) warn(`Since ${obstacle}, ${consequence}.`);
      return !obstacle;
    },
    record(point) {
      history.push({ round, ...point });
      hooks.onPoint?.({ round, ...point });
    },
  });
  for (const [index, { converged }] of fit.components.entries()) {
    if (!converged) warn(`Component ${index + 1} did not converge. Raise --max-rounds, or loosen --tolerance.`);
  }
  return {
    format: fit.corrections ? 2 : 1,
    release: RELEASE,
    method: job.method,
    job: { ...settingsOf({ ...job, ...chosen }), components: fit.components.length },
    ...fit,
    history,
    warnings,
    disclosed: [...disclosed.values()],
    run: { sites: [...federation.names], rows, rounds: round, ...hooks.measure() },
  };
}
