import { counted, PRIVACY_KEYS } from "@fedspca/core";
import {
  gram,
  Matrix,
  multiply,
  orthonormalBasis,
  polarFactor,
  projectAway,
  RANK_TOLERANCE,
  range,
  sum,
  symmetricEigen,
  topIndices,
  withPositiveLargest,
} from "@fedspca/numerics";
import type { Method } from "../../method.ts";
import type { Stopping } from "../../toolkit/library-method.ts";
import type { Problem, Solution } from "../../toolkit/problem.ts";
import { sharedLoadings } from "../../toolkit/shared-loadings.ts";
import { factorsAt, kronecker } from "./grid.ts";
import {
  MOST_COLUMNS,
  requireFullGrid,
  requireNoHoles,
  requireOneOrder,
  shapeOf,
  type TensorKeys,
  tensorKeys,
} from "./shape.ts";
import { coreStep, type FibreSums, fibreProductsStep, fibreSumsStep, type Query, unpacked } from "./steps.ts";

/** A later direction takes no part if the cut-off is more of its own deviations than this: few fibres would pass. */
const REACH = 1.5;

const onGrid = sharedLoadings({
  name: "tensor",
  question: "Columns that form a grid, such as region by time",
  settings: [],
  keys: tensorKeys,
  maxColumns: MOST_COLUMNS,
  without: [...PRIVACY_KEYS, "mostVariable"],
  distinct: true,
  check: shapeOf,
  checkColumns: requireFullGrid,
  steps: () => [fibreProductsStep, fibreSumsStep, coreStep],
  solve,
});

/** GP-STPCA, in its block form with the l1 penalty ("Generalized Power Method for Sparse Tensor PCA", anonymous). */
export const tensor: Method<"tensor", TensorKeys> = {
  ...onGrid,
  fit: (run) => requireOneOrder(run).then(() => onGrid.fit(run)),
};

async function solve(problem: Problem<TensorKeys>): Promise<Solution<TensorKeys>> {
  const { job, sites } = problem;
  const { fibreCutoff = 1, tolerance = 1e-4, maxRounds = 1000 } = job;
  const shape = shapeOf(job);
  await requireNoHoles(problem);

  const products = await sites.sum(fibreProductsStep, { shape });
  const starts = shape.map((_, axis) => start(problem, products[axis], fibreCutoff));
  const selected = await climb(problem, "select", starts, { tolerance, maxRounds });
  const frozen = selected.queries.map((query) => ({ ...query, chosenBy: query.directions }));
  const refitted = await climb(problem, "refit", frozen, { tolerance, maxRounds });
  const factors = refitted.pulls.map((pull, axis) => factorsOf(pull, products[axis], job.components));
  for (const [axis, reply] of refitted.replies.entries()) warnOfShortfall(problem, axis, reply);

  const { variances } = await sites.sum(coreStep, factors);
  const converged = selected.converged && refitted.converged;
  const loadings = range(job.components).map(() => {
    const [largest] = topIndices(variances, 1);
    variances[largest] = -1;
    const vectors = factorsAt(factors, largest);
    return { vector: kronecker(vectors), axisFactors: vectors.map((vector) => Array.from(vector)), converged };
  });
  return { loadings, chosen: { fibreCutoff, tolerance, maxRounds } };
}

interface Summit {
  readonly queries: readonly Query[];
  readonly replies: readonly FibreSums[];
  /** M thr(B); or in the refit M V, where V has the unit columns of the masked B. */
  readonly pulls: readonly Matrix[];
  readonly converged: boolean;
}

/** Z = polar(M thr(M'Z)), until the objective settles. The axes are independent, and share their rounds. */
async function climb(
  { sites, record }: Problem,
  phase: "select" | "refit",
  starts: Query[],
  { tolerance, maxRounds }: Stopping,
): Promise<Summit> {
  let [queries, previous] = [starts, starts.map(() => 0)];
  for (let round = 1; ; round++) {
    const replies = Object.values(await sites.sum(fibreSumsStep, queries)).map(unpacked);
    const pulls = replies.map(({ sums, squares }) =>
      phase === "select" ? sums : sums.map((total, _, k) => (squares[k] > 0 ? total / Math.sqrt(squares[k]) : 0)),
    );
    // f = |thr(B)|^2, and in the refit trace(Z'M V).
    const objectives = replies.map(({ squares }) => sum(phase === "select" ? squares : squares.map(Math.sqrt)));
    record({ phase, objective: sum(objectives) });
    const converged = objectives.every((value, axis) => Math.abs(value - previous[axis]) <= tolerance * value);
    if (converged || round >= maxRounds) return { queries, replies, pulls, converged };
    queries = queries.map((query, axis) => ({ ...query, directions: polarFactor(pulls[axis]) }));
    previous = objectives;
  }
}

/**
 * The paper takes both its start and its cut-off from the longest fibre, which belongs to one row. Here both come from
 * the pooled M M'.
 */
function start({ job, covariance }: Problem, products: Matrix, fibreCutoff: number): Query {
  const { values, vectors } = symmetricEigen(products);
  const least = Math.max((fibreCutoff / REACH) ** 2, RANK_TOLERANCE) * values[0];
  const taking = range(job.components).filter((k) => k === 0 || values[k] > least);
  const fibresPerRow = covariance.size / products.rows;
  const cutoff = fibreCutoff * Math.sqrt(values[0] / fibresPerRow);
  return { directions: vectors.selectColumns(taking), cutoff, chosenBy: null };
}

/** The left singular vectors of M V, and then as many as are lacking from plain PCA of what those leave of the fibres. */
function factorsOf(pull: Matrix, products: Matrix, count: number): Matrix {
  const { values, vectors } = symmetricEigen(gram(pull));
  const found = range(values.length).filter((k) => values[k] > RANK_TOLERANCE * values[0]);
  const built = orthonormalBasis(multiply(pull, vectors.selectColumns(found)));
  const lacking = range(Math.min(count, products.rows) - built.columns);
  // Without the shift, an eigenvector of eigenvalue 0 could lie among those that are built.
  const left = projectAway(projectAway(products, built).transpose(), built).plus(
    gram(built.transpose()),
    -products.trace(),
  );
  const all = lacking.length > 0 ? built.beside(symmetricEigen(left).vectors.selectColumns(lacking)) : built;
  return Matrix.fromColumns(all.allColumns().map(withPositiveLargest));
}

function warnOfShortfall({ sites, warn }: Problem, axis: number, { squares, withheld }: FibreSums): void {
  const [silent, empty] = [Math.max(...withheld), squares.filter((total) => total === 0).length];
  if (silent + empty === 0) return;
  const cause =
    silent > 0
      ? `${silent} of ${counted(sites.names.length, "site")} withheld a sum that would rest on, or leave out, fewer rows than the policy's minRows`
      : "no fibre passed the cut-off";
  const effect =
    empty > 0
      ? `plain PCA of the fibres stands in for ${counted(empty, "factor")}`
      : "a factor rests on the other sites' rows";
  warn(`On axis ${axis + 1}, ${cause}, so ${effect}. Try another --fibre-cutoff; with 0, every fibre counts.`);
}
