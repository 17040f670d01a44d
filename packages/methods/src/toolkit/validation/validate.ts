import type { Component, Keys } from "@fedspca/core";
import {
  dot,
  gram,
  Matrix,
  multiply,
  range,
  sum,
  support,
  symmetricPower,
  topIndices,
  transposeMultiply,
} from "@fedspca/numerics";
import { quadraticForm } from "../../covariance/covariance.ts";
import type { Solved } from "../component-count.ts";
import { spanBasis } from "../describe.ts";
import { noiseLevel } from "../noise-floor.ts";
import type { Problem } from "../problem.ts";
import { isJudged } from "../verdicts.ts";
import { type Refit, type Refitter, refitOnFolds } from "./refits.ts";

/** What one refit says of one of the model's components. */
interface Trial {
  readonly variables: readonly number[];
  /** On the held-out rows; and what independent columns would give. */
  readonly share: number;
  readonly chance: number;
}

/** The components with their held-out figures. One whose share is within two standard errors of chance is marked as noise. */
export async function validate<Own extends Keys>(
  solved: Solved<Own>,
  components: readonly Component[],
  refitter: Refitter<Own>,
): Promise<Component[]> {
  const { problem } = solved;
  const refits = await refitOnFolds(solved, refitter);
  const trials = await trialsOf(problem, components, refits);
  const failed = refits.filter((refit) => !refit).length;
  if (failed > 0) {
    problem.warn(
      `In ${failed} of the ${refits.length} refits, the method found no fit; there each component counts as explaining nothing. Ask for fewer components, or less sparsity.`,
    );
  }
  return components.map((component, k) => {
    // The model that is extended may have seen these rows.
    if (k < (problem.job.extend?.components.length ?? 0)) return component;
    const own = trials.map((trial) => trial[k]);
    const mean = (figure: (trial: Trial) => number): number => sum(own.map(figure)) / own.length;
    const heldOutShare = mean(({ share }) => share);
    const heldOutError = Math.sqrt(mean(({ share }) => (share - heldOutShare) ** 2) / (own.length - 1));
    const chosen = new Array<number>(problem.covariance.size).fill(0);
    for (const { variables } of own) for (const variable of variables) chosen[variable] += 1;
    const fails = isJudged(problem, k) && !(heldOutShare - mean(({ chance }) => chance) > 2 * heldOutError);
    if (fails && !component.noise) {
      problem.warn(
        `Component ${k + 1} cannot be told from noise: on rows that the fit did not see, it does not clearly explain more ` +
          "than independent columns would. A few extreme rows can make such a component. Do not report its variables as a finding.",
      );
    }
    return {
      ...component,
      ...(fails && { noise: true }),
      heldOutShare,
      heldOutError,
      selected: chosen.map((count) => count / own.length),
    };
  });
}

/** For each refit, a trial for each component. One round at most. */
async function trialsOf(
  problem: Problem,
  components: readonly Component[],
  refits: readonly (Refit | undefined)[],
): Promise<Trial[][]> {
  const model = Matrix.fromColumns(components.map(({ loadings = [] }) => loadings));
  const count = model.columns;
  const products = await problem.covariance.times(
    refits.reduce((all, refit) => all.beside(refit?.loadings ?? model), model),
  );
  const productsOf = (place: number): Matrix => products.selectColumns(range(count).map((k) => place * count + k));
  const variances = quadraticForm(model, productsOf(0)).diagonal();
  return refits.map((refit, fold) => {
    if (!refit) return components.map(() => ({ variables: [], share: 0, chance: 0 }));
    const product = productsOf(fold + 1);
    const own = quadraticForm(refit.loadings, product).diagonal();
    const correlations = transposeMultiply(model, product).map(
      (value, i, j) => Math.abs(value) / Math.sqrt(variances[i] * own[j]) || 0,
    );
    const order = matching(correlations);
    const loadings = refit.loadings.selectColumns(order);
    const basis = spanBasis(loadings.allColumns());
    const coordinates = multiply(symmetricPower(gram(loadings), -1), transposeMultiply(loadings, basis));
    const heldOut = multiply(product.minus(refit.fitted).selectColumns(order), coordinates);
    const shares = range(count).map((k) => dot(basis.column(k), heldOut.column(k)) / refit.heldOutVariance);
    return shares.map((share, k) => {
      const earlier = components.slice(0, k).map(({ explainedShare }) => explainedShare * problem.totalVariance);
      const chance = noiseLevel(problem, loadings.column(k), earlier) / problem.totalVariance;
      return { variables: support(loadings.column(k)), share, chance };
    });
  });
}

/** For each row the column that it is paired with, the strongest pairs first. */
function matching(strengths: Matrix): number[] {
  const partners = new Array<number>(strengths.rows);
  let open = strengths;
  for (const _ of range(strengths.rows)) {
    const best = topIndices(open.data, 1)[0];
    const [row, column] = [Math.floor(best / open.columns), best % open.columns];
    partners[row] = column;
    open = open.map((strength, i, j) => (i === row || j === column ? -1 : strength));
  }
  return partners;
}
