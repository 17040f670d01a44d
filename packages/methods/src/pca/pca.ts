import type { Method } from "../method.ts";
import { fromProducts } from "../toolkit/long-jobs.ts";
import { sharedLoadings } from "../toolkit/shared-loadings.ts";

/** Plain principal components, from products alone. */
export const pca: Method<"pca"> = sharedLoadings({
  name: "pca",
  question: "No sparsity, to compare with",
  settings: [],
  effort: fromProducts(0.5),
  async solve({ job, principal, record }) {
    const { tolerance = 1e-9, maxRounds = 1000 } = job;
    const { vectors, converged } = await principal.leading(job.components, {
      tolerance,
      maxRounds,
      onRound: (change) => record({ phase: "pca", change }),
    });
    return {
      loadings: vectors.allColumns().map((vector) => ({ vector, converged })),
      chosen: { tolerance, maxRounds },
    };
  },
});
