import { readFileSync } from "node:fs";
import type { Model } from "@fedspca/core";
import type { JobSettings } from "@fedspca/methods";
import { Matrix, multiply, range, sum, support } from "@fedspca/numerics";
import { readPlainCsv, referenceFile } from "../../../../../test/support/data.ts";
import { fit, summaryTable } from "../../../../../test/support/in-process.ts";

const pitpropsFile = referenceFile("data/pitprops.csv");
export const lacksPitprops = pitpropsFile === undefined;

/** Jeffers' correlations of 13 properties of 180 pit props. */
export function pitprops(): Matrix {
  return Matrix.fromRows(readPlainCsv(pitpropsFile ?? "").cells.map((row) => row.slice(1).map(Number)));
}

/** The best first component's variance for 1 to 13 non-zeros, by exhaustive search. */
export function pitpropsOptimum(): number[] {
  const { optimum } = JSON.parse(readFileSync(referenceFile("data/pitprops-optimum.json") ?? "", "utf8"));
  return optimum.map(({ variance }) => variance);
}

export const onPitprops = (job: JobSettings) => onMatrix(pitprops(), 180, job);

/** The exact covariance of the three-factor example of Zou, Hastie and Tibshirani (2006). */
export function threeFactors(): Matrix {
  const factors = Matrix.fromRows([
    [Math.sqrt(290), 0, 0],
    [0, Math.sqrt(300), 0],
    [-0.3 * Math.sqrt(290), 0.925 * Math.sqrt(300), 1],
  ]).selectRows(range(10).map((variable) => Math.floor(variable / 4)));
  return multiply(factors, factors.transpose()).plus(Matrix.identity(10));
}

export const onThreeFactors = (job: JobSettings) => onMatrix(threeFactors(), 1000, { scale: "none", ...job });

/** Each component's variables, counted from 1 as in the papers. */
export const supportsOf = (model: Model) =>
  model.components.map(({ loadings = [] }) => support(loadings).map((index) => index + 1));

export const countsOf = (model: Model) => model.components.map(({ nonzeros }) => nonzeros);
export const figuresOf = (model: Model, name: string) =>
  model.components.map(({ figures }) => figures?.[name] ?? Number.NaN);
export const percentOf = (model: Model, name: string) => 100 * sum(figuresOf(model, name));

/** The variance in the span of all the loadings. */
export const varianceOf = (model: Model) =>
  model.totalVariance * sum(model.components.map(({ explainedShare }) => explainedShare));

/** A fit to a covariance or correlation matrix of so many rows. */
export const onMatrix = (matrix: Matrix, rows: number, job: JobSettings) => fit([summaryTable(matrix, rows)], job);

export const digits = (values: number[], places: number) => values.map((value) => Number(value.toFixed(places)));
export const nonzeroLoadings = (model: Model) =>
  model.components.flatMap(({ loadings = [] }) => loadings.filter(Boolean));
export const largestGap = (found: ArrayLike<number>, wanted: ArrayLike<number>) =>
  Matrix.fromRows([found])
    .minus(Matrix.fromRows([wanted]))
    .largestMagnitude();

/** The percentage of adjusted variance in the first component, the first two, and so on. */
export const cumulativePercents = (model: Model) =>
  figuresOf(model, "adjustedShare").map((_, last, shares) => 100 * sum(shares.slice(0, last + 1)));

/** By how much the objective rose at its worst step. It is not positive if the objective always fell. */
export function largestRise({ history }: Model): number {
  const objectives = history.flatMap(({ objective }) => objective ?? []);
  if (objectives.length < 2) throw new Error("The history holds no step");
  return Math.max(...objectives.slice(1).map((objective, step) => objective - objectives[step]));
}
