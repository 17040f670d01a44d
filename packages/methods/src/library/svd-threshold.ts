import { topIndices } from "@fedspca/numerics";
import type { Method } from "../method.ts";
import { libraryMethod } from "../toolkit/library-method.ts";
import { oneByOne } from "../toolkit/one-by-one.ts";

/** The largest entries of the leading eigenvector, refitted (Chowdhury, Drineas, Woodruff and Zhou, 2021). */
export const svdThreshold: Method<"svd-threshold"> = libraryMethod({
  name: "svd-threshold",
  question: "A simple baseline",
  settings: ["nonzeros", "deflation"],
  defaults: { tolerance: 1e-6, maxRounds: 1000 },
  solve: (task) =>
    oneByOne(task, "regression", async (stage) => {
      const { vectors, converged } = await stage.leading();
      return { variables: topIndices(vectors.data.map(Math.abs), await stage.count()), hint: vectors.data, converged };
    }),
});
