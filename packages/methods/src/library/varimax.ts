import {
  Matrix,
  multiply,
  orthonormalBasis,
  range,
  varimax as rotate,
  seededRandom,
  sum,
  transposeMultiply,
} from "@fedspca/numerics";
import * as z from "zod";
import type { Method } from "../method.ts";
import { sizedLoadings } from "../toolkit/counts.ts";
import { sizedComponents } from "../toolkit/factor-model.ts";
import { libraryMethod } from "../toolkit/library-method.ts";
import { Best } from "../toolkit/starts.ts";

const keys = {
  evenness: z
    .number()
    .min(0)
    .default(0)
    .describe("a penalty that evens out the components' variances; 0 is plain varimax"),
};

/** Rotates the principal components towards few large loadings and many small ones (Kaiser, 1958; Enki, 2011). */
export const varimax: Method<"varimax", typeof keys> = libraryMethod({
  name: "varimax",
  question: "The familiar rotation, with no exact zeros",
  settings: ["randomStarts"],
  keys,
  defaults: { tolerance: 1e-9, maxRounds: 1000 },
  maxColumns: 5000,
  async solve(task) {
    const { job, principal, tolerance, maxRounds, record } = task;
    const { components, evenness, randomStarts = 9 } = job;
    const onRound = (change: number): void => record({ phase: "pca", change });
    const pca = await principal.leading(components, { tolerance, maxRounds, onRound });
    const [sized, random, best] = [sizedLoadings(pca), seededRandom(job.seed), new Best<Matrix>()];
    const turns = range(randomStarts).map(() => orthonormalBasis(random.normalMatrix(components, components)));
    for (const turn of [Matrix.identity(components), ...turns]) {
      const rotated = rotate(multiply(sized, turn), evenness);
      best.offer(rotated, criterion(rotated, evenness));
    }
    const loadings = best.item ?? sized;
    // S^-1 B on the span of the components gives uncorrelated scores of unit variance.
    const inverse = pca.vectors.map((entry, _, j) => entry / pca.values[j]);
    const weights = multiply(inverse, transposeMultiply(pca.vectors, loadings));
    return {
      loadings: sizedComponents(task, loadings, weights, pca.converged),
      figures: { criterion: criterion(loadings, 0) },
      chosen: { randomStarts },
    };
  },
});

/** sum B_ij^4 - (1 / p + evenness) sum_j (sum_i B_ij^2)^2 */
function criterion(loadings: Matrix, evenness: number): number {
  const squares = loadings.map((entry) => entry ** 2);
  return (
    squares.dot(squares) - (1 / loadings.rows + evenness) * sum(squares.allColumns().map((column) => sum(column) ** 2))
  );
}
