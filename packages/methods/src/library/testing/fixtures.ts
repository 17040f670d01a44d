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

export const onPitprops = (job: JobSettings) => fit([summaryTable(pitprops(), 180)], job);

/** The exact covariance of the three-factor example of Zou, Hastie and Tibshirani (2006). */
export function threeFactors(): Matrix {
  const factors = Matrix.fromRows([
    [Math.sqrt(290), 0, 0],
    [0, Math.sqrt(300), 0],
    [-0.3 * Math.sqrt(290), 0.925 * Math.sqrt(300), 1],
  ]).selectRows(range(10).map((variable) => Math.floor(variable / 4)));
  return multiply(factors, factors.transpose()).plus(Matrix.identity(10));
}

export const onThreeFactors = (job: JobSettings) =>
  fit([summaryTable(threeFactors(), 1000)], { scale: "none", ...job });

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
