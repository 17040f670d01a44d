import { LIMITS, matrixSchema, misfit, type Site, sumStep } from "@fedspca/core";
import { dot, gramTimes, Matrix, multiply, normalized, range, sum } from "@fedspca/numerics";
import * as z from "zod";
import { standardised } from "../../preparation/standardise.ts";
import { siteMemory } from "../../site/site.ts";
import { readCells, WEIGHT_RANGE } from "./cells.ts";

/** A ladder of quarter octaves: a sum can tell which rung the largest weight reaches, though not a maximum itself. */
const LOWEST_RUNG = -4 * Math.log2(WEIGHT_RANGE);
const RUNGS = 1 - 2 * LOWEST_RUNG;
export const rungHeight = (rung: number): number => 2 ** ((rung + LOWEST_RUNG) / 4);

export const weightsStep = sumStep({
  name: "cell-weights",
  discloses: "pooledQuantiles",
  sends: "its largest cell weight to within a fifth, which columns have weights, and how many values have none",
  needs: "rows",
  units: "counts",
  input: z.strictObject({ size: z.int().min(1).max(LIMITS.columns) }),
  zero: ({ size }) => ({ reached: new Float64Array(RUNGS), hasWeights: new Float64Array(size), ignored: 0 }),
  run(site) {
    const { weights, hasWeights, ignored } = readCells(site);
    const largest = weights.largestMagnitude();
    const top = range(RUNGS).find((rung) => rungHeight(rung) >= largest);
    return { reached: Float64Array.from(range(RUNGS), (rung) => Number(rung === top)), hasWeights, ignored };
  },
});

/** What a site keeps between rounds. None of it leaves. */
interface State {
  readonly values: Matrix;
  readonly weights: Matrix;
  /** T, and Y: each cell moved from the model's value towards its own, as far as its weight allows. */
  readonly scores: Matrix;
  readonly working: Matrix;
  readonly loadings: Matrix;
}
const memory = siteMemory<State>();

function requireRowsFor(site: Site, ...matrices: Matrix[]): number {
  const { size, divisor } = standardised.get(site);
  if (matrices.some(({ rows }) => rows !== size)) throw misfit();
  return divisor;
}

export const updateStep = sumStep({
  name: "weighted-update",
  discloses: "updates",
  sends: "its share of the working data's covariance times the loadings, and of the weighted loss",
  needs: "rows",
  units: "scaled",
  input: z
    .strictObject({
      loadings: matrixSchema(),
      /** The scores are the last round's working data times this. Null in the first round, when they are zero. */
      scoring: matrixSchema().nullable(),
      /** No weight exceeds it. Null to give every weighted cell the weight 1. */
      largestWeight: z.number().positive().nullable(),
    })
    .refine(({ loadings, scoring }) => !scoring || scoring.columns === loadings.columns),
  zero: ({ loadings }) => ({ product: new Matrix(loadings.rows, loadings.columns), loss: 0, total: 0 }),
  run(site, { loadings, scoring, largestWeight }) {
    const divisor = requireRowsFor(site, loadings, scoring ?? loadings);
    const { values, weights } = scoring ? memory.get(site) : readCells(site);
    const scores = scoring ? multiply(memory.get(site).working, scoring) : new Matrix(values.rows, loadings.columns);
    const working = multiply(scores, loadings.transpose());
    let [loss, total] = [0, 0];
    for (let cell = 0; cell < values.data.length; cell++) {
      const trust = largestWeight ? (weights.data[cell] / largestWeight) ** 2 : Math.sign(weights.data[cell]);
      const residual = values.data[cell] - working.data[cell];
      working.data[cell] += trust * residual;
      loss += trust * residual ** 2;
      total += trust * values.data[cell] ** 2;
    }
    memory.set(site, { values, weights, scores, working, loadings });
    return { product: gramTimes(working, loadings).scaled(1 / divisor), loss: loss / divisor, total: total / divisor };
  },
});

/** A score that rests on less of its component than this is mostly noise, and is shrunk before it fills a gap. */
const SOUND_COVERAGE = 0.15;

const completedRows = siteMemory<Matrix>();

export const completeStep = sumStep({
  name: "weighted-complete",
  discloses: "updates",
  sends: "each column's sum of squares once the model has filled the gaps, and each score's sum of squares",
  needs: "rows",
  units: "scaled",
  input: z.strictObject({
    size: z.int().min(1).max(LIMITS.columns),
    components: z.int().min(1).max(LIMITS.components),
  }),
  zero: ({ size, components }) => ({
    variances: new Float64Array(size),
    coverage: new Float64Array(components),
    scoreVariances: new Float64Array(components),
  }),
  run(site) {
    const { values, weights, scores, loadings } = memory.get(site);
    const divisor = requireRowsFor(site);
    // How much of each component a row has: the share of the squared loadings that lies on its observed cells.
    const squaredLoadings = Matrix.fromColumns(loadings.allColumns().map(normalized)).map((value) => value ** 2);
    const coverage = multiply(weights.map(Math.sign), squaredLoadings);
    const credible = scores.map((score, i, j) => score * Math.min(coverage.get(i, j) / SOUND_COVERAGE, 1));
    const modelled = multiply(credible, loadings.transpose());
    const rows = values.map((value, i, j) => (weights.get(i, j) > 0 ? value : modelled.get(i, j)));
    completedRows.set(site, rows);
    const weightedSquares = scores.map((score, i, j) => coverage.get(i, j) * score ** 2);
    return {
      variances: Float64Array.from(rows.allColumns(), (column) => dot(column, column) / divisor),
      coverage: Float64Array.from(coverage.allColumns(), (column) => sum(column) / (divisor + 1)),
      scoreVariances: Float64Array.from(weightedSquares.allColumns(), (column) => sum(column) / divisor),
    };
  },
});

export const completedProductStep = sumStep({
  name: "weighted-product",
  discloses: "updates",
  sends: "its share of the covariance, with gaps filled by the model, times the coordinator's directions",
  needs: "rows",
  units: "scaled",
  input: z.strictObject({ directions: matrixSchema() }),
  zero: ({ directions }) => ({ product: new Matrix(directions.rows, directions.columns) }),
  run(site, { directions }) {
    const divisor = requireRowsFor(site, directions);
    return { product: gramTimes(completedRows.get(site), directions).scaled(1 / divisor) };
  },
});
