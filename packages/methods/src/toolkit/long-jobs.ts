import { counted, type Keys } from "@fedspca/core";
import type { Effort, Method, Run, Workload } from "../method.ts";
import { FOLDS } from "../site/deal.ts";
import type { Problem } from "./problem.ts";

/** In estimated seconds. Estimates are rough, and many machines are slower than the one behind them. */
const LONG = 45;
/** A change is suggested only if it leaves at most this share of the work. */
const WORTHWHILE = 0.7;

/**
 * Any method is slow on data that is wide enough, since each product and each search runs over all the columns.
 * `slowness` is its time over that of FASPCA.
 */
export function fromProducts(slowness: number): (size: Pick<Workload, "columns" | "components">) => Effort {
  return ({ columns, components }) => ({ seconds: (slowness * columns * components) / 1200 });
}

/** The size of a fit whose loadings all sites share. */
export function sizeOf({ prepared, covariance, job }: Problem): Omit<Workload, "job" | "isRefit"> {
  return { rows: prepared.rows, columns: covariance.size, components: job.components, sources: 1 };
}

/** Tells the analyst if the method's `effort` foresees a long wait, and what would shorten it. */
export function forewarnIfLong<Own extends Keys>(
  { effort = fromProducts(1), settings }: Pick<Method<string, Own>, "effort" | "settings">,
  { job, release, forewarn }: Run<Own>,
  size: Omit<Workload, "job" | "isRefit">,
): void {
  const whole = { ...size, job, isRefit: false };
  const { seconds, remedy } = effort(whole);
  const validating = job.validate ? FOLDS * effort({ ...whole, isRefit: true }).seconds : 0;
  const total = seconds + validating;
  if (total < LONG) return;
  const ranksColumns = settings.includes("mostVariable") && !release;
  const remedies = [
    remedy,
    seconds <= WORTHWHILE * total && "leave out --validate",
    effort({ ...whole, components: 1 }).seconds <= WORTHWHILE * seconds && "ask for fewer components",
    `choose fewer columns with ${ranksColumns ? "--most-variable or " : ""}--columns`,
  ].filter(Boolean);
  const count = job.leavesCount ? "" : ` and ${counted(size.components, "component")}`;
  forewarn(
    `With ${counted(size.columns, "column")}${count}, method ${job.method} can take ${roughly(total)}. ` +
      `To make it faster, ${remedies.join(", or ")}.`,
  );
}

function roughly(seconds: number): string {
  if (seconds < 120) return "a minute or two";
  if (seconds < 600) return "several minutes";
  return seconds < 3600 ? "ten minutes or more" : "an hour or more";
}
