import { topIndices } from "@fedspca/numerics";
import type { Method } from "../../method.ts";
import { schurDeflation } from "../deflation.ts";
import { libraryMethod } from "../library-method.ts";
import { oneByOne } from "../one-by-one.ts";

/** The largest entries of the leading eigenvector, refitted (Chowdhury, Drineas, Woodruff and Zhou, 2021). */
export const svdThreshold: Method = libraryMethod({
  settings: ["nonzeros"],
  defaults: { tolerance: 1e-6, maxRounds: 1000 },
  solve: (task) =>
    oneByOne(task, schurDeflation, async (stage) => {
      const { vectors, converged } = await stage.leading();
      return { variables: topIndices(vectors.data.map(Math.abs), await stage.count()), hint: vectors.data, converged };
    }),
});
