import { Matrix, normalized, sumOfMagnitudes } from "@fedspca/numerics";
import type { Method } from "../method.ts";
import { sharedLoadings } from "../toolkit/shared-loadings.ts";
import { reachConsensus } from "./admm.ts";
import { type ComponentStart, startComponent, startsPooled } from "./component-start.ts";
import { admmKeys } from "./keys.ts";
import { type Remainder, remainderAfter, setUp } from "./setup.ts";
import { solutionOf } from "./solution.ts";
import { beginRegressedStep, beginStep, faspcaStep, relativeUpdate } from "./steps.ts";

/** FASPCA: one component at a time, each orthogonal to the earlier ones unless their scores are regressed out. */
export const faspca: Method<"faspca", typeof admmKeys> = sharedLoadings({
  name: "faspca",
  question: "Orthogonal components, one at a time",
  settings: ["lambda", "nonzeros", "deflation", "extend"],
  keys: admmKeys,
  steps: (job) => [beginStep, ...(job.deflation === "regression" ? [beginRegressedStep] : []), faspcaStep],
  optionalSteps: (job) => (job.scale === "sd" ? [] : [relativeUpdate(faspcaStep)]),
  async solve(problem) {
    const setup = await setUp(problem);
    const loadings = [...setup.kept];
    const starts: ComponentStart[] = [];
    let remainder: Remainder | undefined;
    while (loadings.length < setup.job.components) {
      remainder = await remainderAfter(setup, loadings, 1, remainder);
      const start = await startComponent(setup, remainder, starts.length);
      const pooled = startsPooled(setup, [start]) ? start.pooled : undefined;
      const from = pooled?.point ?? remainder.start;
      // The duals add up to a subgradient of the penalty, whose part along z is lambda |z|_1.
      const normal = Matrix.identity(1).scaled(start.sparsity.penalty * sumOfMagnitudes(from.data));
      const begin = { loadings: from, normal, sparsities: [start.sparsity], drifting: pooled?.settled === false };
      const result = await reachConsensus(setup, faspcaStep, remainder, begin, loadings.length + 1);
      loadings.push({ vector: normalized(result.loadings.data), converged: result.converged });
      starts.push(start);
    }
    return solutionOf(setup, loadings, starts);
  },
});
