import { Matrix, polarFactor, projectAway, stiefel, transposeMultiply } from "@fedspca/numerics";
import type { AdmmStart } from "./admm.ts";
import { capturedVariance, paperObjective, smoothedShrink, smoothedSign, totalLocalPenalty } from "./objective.ts";
import { solvePooled } from "./pooled.ts";
import type { Remainder, Setup } from "./setup.ts";
import { type Sparsity, shrinkColumns } from "./sparsity.ts";
import { RHO_FACTOR } from "./steps.ts";

/**
 * FSSPCA's pooled problem, as a one-site ADMM on the sketch. The local penalties join the proximal step, which leaves
 * the local update in closed form: the polar factor of 2 S W - U + rho Z.
 */
export async function solveJointly(
  setup: Setup,
  { earlier, solver: { sketch }, variances }: Remainder,
  start: Matrix,
  sparsities: readonly Sparsity[],
): Promise<AdmmStart> {
  const localPenalty = totalLocalPenalty(setup);
  const rho = RHO_FACTOR * variances[0];
  // W alone keeps clear of the earlier loadings here: under that constraint the two penalties have no joint operator.
  const none = new Matrix(start.rows, 0);
  const shrink = (average: Matrix): Matrix => {
    const shrunk = shrinkColumns(average, sparsities, 1 / rho, none);
    return localPenalty > 0 ? shrunk.map((value) => smoothedShrink(value, localPenalty / rho)) : shrunk;
  };

  await sketch.learn(start);
  let consensus = start;
  const dual = stiefel.tangent(start, sketch.times(start).scaled(2));
  const pooled = await solvePooled(setup, sketch, start, {
    next(local) {
      const pull = sketch.times(local).scaled(2).accumulate(dual, -1).accumulate(consensus, rho);
      const point = polarFactor(projectAway(pull, earlier));
      consensus = shrink(point.plus(dual, 1 / rho));
      const gap = point.minus(consensus);
      dual.accumulate(gap, rho);
      return { point, residual: Math.max(gap.norm(), point.minus(local).norm()) };
    },
    describe: (point) => ({
      objective: paperObjective(setup, point, capturedVariance(point, sketch.times(point)), sparsities),
    }),
  });
  const loadings = polarFactor(consensus);
  const ofLambda = dual.plus(loadings.map(smoothedSign), -localPenalty);
  return {
    loadings,
    sparse: consensus,
    normal: transposeMultiply(loadings, ofLambda).symmetric(),
    sparsities,
    drifting: !pooled?.settled,
  };
}
