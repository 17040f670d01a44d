import { FedspcaError } from "@fedspca/core";
import { type JobSettings, type MethodName, takesSetting } from "@fedspca/methods";
import { sum } from "@fedspca/numerics";
import type { Model } from "../model.ts";
import { DEFAULT_COUNTS, jobFor } from "./plan.ts";
import type { ComparisonRow } from "./types.ts";

/** Up to this many variables, a bound is worth a job of its own. */
const AFFORDABLE = 100;

export interface Sweep {
  readonly methods: readonly MethodName[];
  readonly counts?: readonly number[];
  readonly job: JobSettings;
  run(job: JobSettings): Promise<Model>;
  warn(message: string): void;
}

async function attempt({ run, job }: Sweep, method: MethodName, own: JobSettings): Promise<ComparisonRow> {
  const row = { method, ...(typeof own.nonzeros === "number" && { nonzeros: own.nonzeros }) };
  try {
    const model = await run({ ...jobFor(method, job), ...own });
    const shares = model.components.map(({ explainedShare }) => explainedShare);
    const loadings = sum(model.components.map(({ nonzeros }) => nonzeros));
    const converged = model.components.every((component) => component.converged);
    const heldOut = model.components.flatMap(({ heldOutShare }) => heldOutShare ?? []);
    const marks = model.components.flatMap(({ noise }) => noise ?? []);
    const trust = {
      ...(heldOut.length > 0 && { heldOutShare: sum(heldOut) }),
      ...(marks.length > 0 && { noise: marks.filter(Boolean).length }),
    };
    return { ...row, result: { model, loadings, share: sum(shares), firstShare: shares[0], ...trust, converged } };
  } catch (error) {
    if (!(error instanceof FedspcaError)) throw error;
    return { ...row, error: { fault: error.fault, message: error.message } };
  }
}

const widthOf = (rows: readonly ComparisonRow[]): number =>
  rows.find(({ result }) => result)?.result?.model.variables.length ?? Infinity;

/** Each method at each count, one job after another. */
export async function runSweep(sweep: Sweep): Promise<ComparisonRow[]> {
  const rows: ComparisonRow[] = [];
  for (const method of sweep.methods) {
    for (const nonzeros of takesSetting(method, "nonzeros") ? (sweep.counts ?? DEFAULT_COUNTS) : [undefined]) {
      if (!sweep.counts && nonzeros && nonzeros > widthOf(rows)) break;
      const row = await attempt(sweep, method, { nonzeros });
      rows.push(row);
      // A policy judges the method, not the count.
      if (row.error?.fault === "refused") break;
    }
  }
  return rows;
}

/** Adds the bound for each count: from sdp's own rows, or else from further jobs where those are cheap. */
export async function withBounds(sweep: Sweep, rows: readonly ComparisonRow[]): Promise<ComparisonRow[]> {
  const relaxed = rows.filter(({ method }) => method === "sdp");
  if (relaxed.length === 0 && widthOf(rows) <= AFFORDABLE) {
    for (const nonzeros of new Set(rows.flatMap((row) => (row.result && row.nonzeros) ?? []))) {
      const row = await attempt(sweep, "sdp", { nonzeros, components: 1 });
      relaxed.push(row);
      if (!row.error) continue;
      sweep.warn(`The bound is left out. ${row.error.message}`);
      break;
    }
  }
  const bounds = new Map(
    relaxed.map(({ nonzeros, result }) => [nonzeros, result?.model.components[0].figures?.boundShare]),
  );
  return rows.map((row) => {
    const bound = bounds.get(row.nonzeros);
    const applies = bound !== undefined && row.result?.model.components[0].nonzeros === row.nonzeros;
    return applies && row.result ? { ...row, result: { ...row.result, bound } } : row;
  });
}
