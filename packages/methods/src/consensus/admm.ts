import { FedspcaError } from "@fedspca/core";
import type { Matrix } from "@fedspca/numerics";
import { paperObjective, totalLocalPenalty } from "./objective.ts";
import { leapWatch, stallWatch } from "./pacing.ts";
import { emptied, type Remainder, type Setup } from "./setup.ts";
import { type Sparsity, shrinkColumns } from "./sparsity.ts";
import { beginRegressedStep, beginStep, relativeUpdate, scaledUpdate, type UpdateStep } from "./steps.ts";

export interface AdmmStart {
  readonly loadings: Matrix;
  /** The same with exact zeros, if `loadings` lacks them. */
  readonly sparse?: Matrix;
  /** sym(Z'U) for the sum U of the duals. The sites can work out only its tangent part. */
  readonly normal: Matrix;
  /** One for each column. */
  readonly sparsities: readonly Sparsity[];
  /** Whether these are loadings at which the pooled iteration gave up. */
  readonly drifting?: boolean;
}

/** Consensus ADMM (Ciou, Chen, Tseng and Lee, 2023). `component` is set when components are fitted one at a time. */
export async function reachConsensus(
  setup: Setup,
  update: UpdateStep,
  { earlier, before, regressed, variances }: Remainder,
  { loadings, normal, sparse, sparsities, drifting }: AdmmStart,
  component?: number,
): Promise<{ loadings: Matrix; converged: boolean }> {
  const { job, sites, tolerance, maxRounds } = setup;
  if (setup.pooledOnly) return { loadings: sparse ?? loadings, converged: !drifting };
  const siteCount = sites.names.length;
  const begin = { start: loadings, earlier, leastRho: (1e-3 * variances[0]) / siteCount };
  let { rho } = await (regressed
    ? sites.sum(beginRegressedStep, { ...begin, ...regressed })
    : sites.sum(beginStep, begin));
  const relative = relativeUpdate(update);
  const isRelative = job.scale !== "sd" && setup.isServed(relative);
  const stiffeningAfter = stallWatch();
  const leapAfter = leapWatch();
  let [reached, consensus] = [loadings, loadings];
  let stiffening = 1;

  for (let round = 0; round < maxRounds; round++) {
    const input = { consensus, stiffening, ...(round === 0 && { normal: normal.scaled(1 / rho) }) };
    const { pull, distance, alignment, captured } = isRelative
      ? scaledUpdate(await sites.sum(relative, { ...input, unit: rho }), rho)
      : await sites.sum(update, input);
    rho *= stiffening;
    const next = shrinkColumns(pull.scaled(1 / rho), sparsities, 1 / rho, earlier);
    requireNoneEmpty(setup, next, sparsities, before);

    const move = next.minus(consensus);
    const [change, disagreement] = [move.norm(), Math.sqrt(distance / siteCount)];
    const objective = paperObjective(setup, consensus, captured, sparsities);
    const agreement = Math.min(1, alignment / siteCount / consensus.norm());
    setup.record({ phase: "admm", ...(component && { component }), objective, change, disagreement, agreement });
    if (Math.max(change, disagreement) <= tolerance) return { loadings: next, converged: !drifting };
    [reached, consensus] = [next, next];
    // With a given rho, the iteration is the paper's.
    if (job.rho !== undefined) continue;
    stiffening = stiffeningAfter(move, disagreement);
    if (!setup.mayBeOld) consensus = next.plus(move, leapAfter(move));
  }
  return { loadings: reached, converged: false };
}

export function requireNoneEmpty(
  setup: Setup,
  loadings: Matrix,
  sparsities: readonly Sparsity[],
  before: number,
): void {
  const empty = loadings.allColumns().findIndex((column) => column.every((value) => value === 0));
  if (empty < 0) return;
  if (setup.job.rho !== undefined) {
    const cause = `component ${before + empty + 1} emptied during the ADMM, as it can when rho is too small`;
    throw new FedspcaError("input", `job: ${cause}. Raise --rho or leave it out; or else lower --lambda.`);
  }
  throw emptied(before + empty + 1, (sparsities[empty].penalty + totalLocalPenalty(setup)) * setup.paperUnit);
}
