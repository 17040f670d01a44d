import type { Site } from "@fedspca/core";
import { matrixSchema, type SumStep, sumStep, withKeys } from "@fedspca/core";
import {
  descend,
  generalizedStiefel,
  type Manifold,
  Matrix,
  multiply,
  normalized,
  type Objective,
  projectAway,
  seededRandom,
  stiefel,
  transposeMultiply,
} from "@fedspca/numerics";
import * as z from "zod";
import { standardised } from "../preparation/standardise.ts";
import { siteMemory } from "../site/site.ts";
import { consensusKeys, paperUnitOf } from "./keys.ts";
import { capturedVariance, smoothedMagnitude, smoothedSign } from "./objective.ts";

/** rho_i over the largest eigenvalue of S_i. At 2 and below, the ADMM can oscillate. */
export const RHO_FACTOR = 2.6;
const DESCENT_STEPS = 8;

/** One site's side of the ADMM. */
export interface LocalState {
  /** G V, and G S_i G V, where G projects away the earlier loadings. */
  project(vectors: Matrix): Matrix;
  times(vectors: Matrix): Matrix;
  readonly manifold: Manifold;
  readonly localPenalty: number;
  rho: number;
  local: Matrix;
  dual: Matrix;
}

const memory = siteMemory<LocalState>();

const beginInput = z.strictObject({ start: matrixSchema(), earlier: matrixSchema(), leastRho: z.number().positive() });

export const beginStep = sumStep({
  name: "admm-begin",
  discloses: "updates",
  sends: "its ADMM penalty, a multiple of the largest eigenvalue of its covariance",
  needs: "summary",
  units: "scaled",
  input: beginInput,
  zero: () => ({ rho: 0 }),
  run(site, input) {
    const project = (vectors: Matrix): Matrix => projectAway(vectors, input.earlier);
    return begin(site, input, project, (vectors) => project(standardised.get(site).times(project(vectors))));
  },
});

/** The site's rows A become A (I - W B'), so its share stays positive semidefinite. */
export const beginRegressedStep = sumStep({
  ...beginStep,
  name: "admm-begin-regressed",
  input: beginInput.extend({ loadings: matrixSchema(), coefficients: matrixSchema() }),
  zero: () => ({ rho: 0 }),
  run(site, { loadings, coefficients, ...input }) {
    const without = (vectors: Matrix, left: Matrix, right: Matrix): Matrix =>
      vectors.minus(multiply(left, transposeMultiply(right, vectors)));
    const times = (vectors: Matrix): Matrix =>
      without(standardised.get(site).times(without(vectors, loadings, coefficients)), coefficients, loadings);
    return begin(site, input, (vectors) => vectors, times);
  },
});

function begin(
  site: Site,
  { start, earlier, leastRho }: z.infer<typeof beginInput>,
  project: LocalState["project"],
  times: LocalState["times"],
): { rho: number } {
  const job = withKeys(site.job, consensusKeys);
  const { pooledRows, divisor } = standardised.get(site);
  const unit = paperUnitOf(job, pooledRows, divisor);
  const manifold = earlier.columns > 0 ? generalizedStiefel(project) : stiefel;
  const localPenalty = job.localLambda / unit;
  const rho = job.rho ? job.rho / unit : Math.max(RHO_FACTOR * largestEigenvalue(times, start), leastRho);
  // With this dual, the start is a stationary point of the site's own problem.
  const pull = times(start).scaled(2).accumulate(start.map(smoothedSign), -localPenalty);
  const dual = manifold.tangent(start, pull);
  memory.set(site, { project, times, manifold, localPenalty, rho, local: start, dual });
  return { rho };
}

/** By power iteration. The start gets a random part, since the site's own leading direction may lie elsewhere. */
function largestEigenvalue(times: LocalState["times"], start: Matrix): number {
  let vector = start.selectColumns([0]).accumulate(seededRandom(0).normalMatrix(start.rows, 1), start.rows ** -0.5);
  for (let iteration = 0; iteration < 12; iteration++) vector = times(Matrix.column(normalized(vector.data)));
  return vector.norm();
}

const updateInput = z.strictObject({
  consensus: matrixSchema(),
  /** Multiplies every site's rho. */
  stiffening: z.number().positive(),
  /** First round only: the duals' part along the consensus, for each unit of rho. */
  normal: matrixSchema().optional(),
});
const relativeInput = updateInput.extend({ unit: z.number().positive() });
type Update = { pull: Matrix; distance: number; alignment: number; captured: number };
export type UpdateStep = SumStep<z.infer<typeof updateInput>, Update>;

function updateStep(name: string, solveLocally: (state: LocalState, consensus: Matrix) => Matrix): UpdateStep {
  return sumStep({
    name,
    discloses: "updates",
    sends: "its local loadings combined with their dual, their distance from the consensus, and the variance explained",
    needs: "summary",
    units: "scaled",
    input: updateInput,
    zero: ({ consensus }) => ({ pull: consensus.scaled(0), distance: 0, alignment: 0, captured: 0 }),
    run(site, { consensus, stiffening, normal }) {
      const state = memory.get(site);
      state.dual.accumulate(normal ? multiply(consensus, normal) : state.local.minus(consensus), state.rho);
      state.rho *= stiffening;
      state.local = solveLocally(state, consensus);
      return {
        pull: state.dual.plus(state.local, state.rho),
        distance: state.local.minus(consensus).norm() ** 2,
        alignment: state.local.dot(consensus) / state.local.norm(),
        captured: capturedVariance(consensus, state.times(consensus)),
      };
    },
  });
}

/** w = G (2 S_i w - u_i + rho_i z), normalised. */
export const faspcaStep = updateStep("faspca-update", ({ project, times, local, dual, rho }, consensus) => {
  const direction = project(times(local).scaled(2).accumulate(dual, -1).accumulate(consensus, rho));
  return Matrix.column(normalized(direction.data));
});

/** -trace(W'S_i W) + localLambda sum psi(W) + <U_i, W> + (rho_i / 2) |W - Z|^2 */
export function localObjective(
  { times, localPenalty, dual, rho }: Pick<LocalState, "times" | "localPenalty" | "dual" | "rho">,
  consensus: Matrix,
): Objective {
  return (point) => {
    const gradient = times(point);
    const [entries, slopes, duals, agreed] = [point.data, gradient.data, dual.data, consensus.data];
    let value = 0;
    for (let index = 0; index < entries.length; index++) {
      const entry = entries[index];
      const gap = entry - agreed[index];
      value += entry * (duals[index] - slopes[index]) + localPenalty * smoothedMagnitude(entry) + (rho / 2) * gap * gap;
      slopes[index] = duals[index] - 2 * slopes[index] + localPenalty * smoothedSign(entry) + rho * gap;
    }
    return { value, gradient };
  };
}

export const fsspcaStep = updateStep("fsspca-update", (state, consensus) =>
  descend(state.manifold, localObjective(state, consensus), state.local, {
    steps: DESCENT_STEPS,
    firstLength: 1 / state.rho,
  }),
);

/** The same update in units of rho. Unscaled columns would otherwise need the wide ring, at four times the bytes. */
export function relativeUpdate(step: UpdateStep): SumStep<z.infer<typeof relativeInput>, Update> {
  return sumStep<z.infer<typeof relativeInput>, Update>({
    ...step,
    name: `${step.name}-relative`,
    units: "relative",
    input: relativeInput,
    run: async (site, { unit, ...input }) => scaledUpdate(await step.run(site, input), 1 / unit),
  });
}

export function scaledUpdate({ pull, captured, ...others }: Update, factor: number): Update {
  return { ...others, pull: pull.scaled(factor), captured: captured * factor };
}
