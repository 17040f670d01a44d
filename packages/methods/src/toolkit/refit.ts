import { type Matrix, orthonormalBasis } from "@fedspca/numerics";
import type { Products } from "../covariance/covariance.ts";
import { type Eigenpairs, EigenSolver } from "../covariance/eigenpairs.ts";
import { onRows } from "../covariance/sparse.ts";
import type { Task } from "./library-method.ts";

/** The best `count` orthonormal loadings on the variables J: the leading eigenpairs of S[J,J], with zeros elsewhere. */
export async function refit(
  { job, totalVariance, tolerance, maxRounds }: Task,
  covariance: Products,
  variables: readonly number[],
  { count = 1, hints }: { count?: number; hints?: Matrix } = {},
): Promise<Eigenpairs> {
  const block: Products = {
    size: variables.length,
    times: async (directions) =>
      (await covariance.times(onRows(directions, variables, covariance.size))).selectRows(variables),
  };
  // Hints that coincide on these variables would leave the solver with too few directions.
  const distinct = hints && orthonormalBasis(hints.selectRows(variables));
  const solver = new EigenSolver(block, { count, totalVariance, seed: job.seed, hints: distinct });
  const pairs = await solver.leading(count, { tolerance, maxRounds });
  return { ...pairs, vectors: onRows(pairs.vectors, variables, covariance.size) };
}
