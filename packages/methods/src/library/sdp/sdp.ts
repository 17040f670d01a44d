import { Matrix, symmetricSpectrum, topIndices } from "@fedspca/numerics";
import type { Method } from "../../method.ts";
import { bestIndex } from "../../toolkit/counts.ts";
import { fantopeProjection } from "../../toolkit/fantope.ts";
import { libraryMethod } from "../../toolkit/library-method.ts";
import { oneByOne, type Stage, type Support } from "../../toolkit/one-by-one.ts";
import { l1Projection, updatedSpectrum } from "./projections.ts";

/** Only every so many steps pay for whole decompositions, and round and bound the solution. */
const CHECK_EVERY = 20;
/** Eigenvectors that are followed from step to step, beyond those of the solution. */
const SPARE = 3;
/** About what a component takes on noise. */
const USUAL_STEPS = 1000;
/** Keeps a bound that is attained above the optimum, whatever the rounding error. */
const ROUNDING = 1 + 1e-12;

interface Rounded {
  readonly variables: number[];
  readonly variance: number;
}

/** The semidefinite relaxation, rounded, with its bound (Chowdhury, Drineas, Woodruff and Zhou, 2021). */
export const sdp: Method<"sdp"> = libraryMethod({
  name: "sdp",
  question: "How far is this from the best possible?",
  settings: ["nonzeros", "deflation"],
  defaults: { tolerance: 1e-5, maxRounds: 5000 },
  wholeCovariance: true,
  maxColumns: 200,
  effort: ({ job: { maxRounds = Infinity }, columns, components }) => ({
    seconds: 16 * components * (columns / 200) ** 2.7 * Math.min(maxRounds / USUAL_STEPS, 1),
    remedy: "lower --max-rounds",
  }),
  solve: (task) => oneByOne(task, "regression", async (stage) => relax(stage, await stage.count())),
});

/** ADMM for: maximise trace(S Z) over semidefinite Z with trace(Z) = 1 and sum |Z_ij| <= count. */
async function relax(stage: Stage, count: number): Promise<Support> {
  const { task, component } = stage;
  const matrix = await stage.covariance.full();
  const { values, leading } = symmetricSpectrum(matrix);
  let basis = leading(Math.min(1 + SPARE, matrix.rows));
  const diagonal = matrix.diagonal();
  let best = rounded(matrix, count === 1 ? diagonal : basis.column(0), count);
  let bound = count === 1 ? diagonal[bestIndex(diagonal)] : values[0];
  const isTight = (): boolean => bound - best.variance <= task.tolerance * bound;

  let converged = isTight();
  let stiffness = values[0];
  let sparse = new Matrix(matrix.rows, matrix.rows);
  const dual = sparse.copy();
  for (let step = 1; step <= task.maxRounds && !converged; step++) {
    const isCheck = step % CHECK_EVERY === 0 || step === task.maxRounds;
    const moved = sparse.plus(matrix.minus(dual), 1 / stiffness);
    const spectrum = isCheck ? symmetricSpectrum(moved) : updatedSpectrum(moved, basis);
    const relaxed = fantopeProjection(spectrum, 1, SPARE);
    const previous = sparse;
    sparse = l1Projection(relaxed.projection.plus(dual, 1 / stiffness), count);
    const excess = relaxed.projection.minus(sparse);
    dual.accumulate(excess, stiffness);
    basis = relaxed.basis;
    if (!isCheck) continue;

    const candidate = rounded(matrix, basis.column(0), count);
    if (candidate.variance > best.variance * ROUNDING) best = candidate;
    // For any symmetric G, z'S z = z'(S - G) z + z'G z, and |z|_1^2 <= count: so this holds however early we stop.
    bound = Math.min(bound, symmetricSpectrum(matrix.minus(dual)).values[0] + count * dual.largestMagnitude());
    const [disagreement, change] = [excess.norm(), (sparse.minus(previous).norm() * stiffness) / values[0]];
    converged = Math.max(disagreement, change) < task.tolerance || isTight();
    task.record({ phase: "sdp", component: component + 1, objective: bound, change, disagreement });
    // Residual balancing (Boyd and others, 2011, section 3.4.1).
    if (disagreement > 5 * change) stiffness *= 2;
    else if (change > 5 * disagreement) stiffness /= 2;
  }
  bound = Math.max(bound, best.variance) * ROUNDING;
  const figures = { variance: best.variance, bound, boundShare: bound / task.totalVariance };
  return { variables: best.variables, converged, figures };
}

function rounded(matrix: Matrix, scores: Float64Array, count: number): Rounded {
  const variables = topIndices(scores.map(Math.abs), count);
  return { variables, variance: symmetricSpectrum(matrix.selectRows(variables).selectColumns(variables)).values[0] };
}
