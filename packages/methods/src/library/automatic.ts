import { counted, FedspcaError } from "@fedspca/core";
import { sum, topIndices } from "@fedspca/numerics";
import * as z from "zod";
import type { Method } from "../method.ts";
import { libraryMethod } from "../toolkit/library-method.ts";

const keys = {
  signalShare: z.number().gt(0).max(1).default(1).describe("the share of each component's signal to keep"),
};

/** A-SPCA: estimates how much of each eigenvector is noise, and discards that much (Yata and Aoshima, 2022). */
export const automatic: Method<"automatic", typeof keys> = libraryMethod({
  name: "automatic",
  question: "Far more columns than rows, and no tuning",
  settings: [],
  keys,
  defaults: { tolerance: 1e-6, maxRounds: 1000 },
  async solve({ job, prepared: { rows }, degrees, principal, totalVariance, tolerance, maxRounds, record }) {
    if (job.components > degrees - 1) {
      const cause = `method automatic needs two rows more than components, and the sites hold ${counted(rows, "row")}`;
      throw new FedspcaError("input", `job: ${cause}. Ask for fewer components, or use another method.`);
    }
    const onRound = (change: number): void => record({ phase: "pca", change });
    const { values, vectors, converged } = await principal.leading(job.components, { tolerance, maxRounds, onRound });
    const loadings = vectors.allColumns().map((vector, index) => {
      const eigenvalue = values[index];
      const noise = Math.max(totalVariance - sum(values.subarray(0, index + 1)), 0) / (degrees - index - 1);
      const correctedEigenvalue = Math.max(eigenvalue - noise, 0);
      return {
        vector: largestEntries(vector, (job.signalShare * correctedEigenvalue) / eigenvalue),
        converged,
        figures: { eigenvalue, correctedEigenvalue },
      };
    });
    return { loadings };
  },
});

/** The fewest entries of a unit vector whose squares add up to `share`. */
function largestEntries(vector: Float64Array, share: number): Float64Array {
  const squares = vector.map((entry) => entry ** 2);
  const descending = squares.toSorted().reverse();
  let count = 1;
  for (let total = descending[0]; total < share - 1e-12 && count < vector.length; count++) total += descending[count];
  const kept = new Set(topIndices(squares, count));
  return vector.map((entry, index) => (kept.has(index) ? entry : 0));
}
