import type { Component, GapTreatment, Model, OutlierRule, RowScore, Source } from "@fedspca/core";
import { FedspcaError, quoted, quotedList } from "@fedspca/core";
import { dot, Matrix, range, sum } from "@fedspca/numerics";
import type { JobSettings } from "../catalogue/job-schema.ts";
import { METHODS } from "../catalogue/methods.ts";
import { projector } from "./projection.ts";

/** `row` holds raw values in the order of `model.variables`, with NaN for a gap. */
export type RowScorer = (row: Float64Array, source?: string) => RowScore;

/** Hears, for each flagged row, every variable's part of the squared distance that is further beyond its cut-off. */
type OnFlag = (parts: Float64Array) => void;

/** What becomes of a row with a gap: the job's `missing` rule, or scoring from its `observed` cells. */
export function gapRule(model: Model): "error" | GapTreatment {
  const { missing = "error" } = model.job;
  const keepsGaps = METHODS.some(({ name, keepsGaps }) => name === model.method && keepsGaps);
  return missing === "error" && keepsGaps ? "observed" : missing;
}

/** Scores rows one at a time. A model with several sources needs each row's source; any other ignores it. */
export function rowScorer(model: Model, onFlag?: OnFlag): RowScorer {
  const { sources, outlierRule } = model;
  if (!sources) {
    if (!outlierRule) throw new FedspcaError("input", "The model has no outlier rule. Use the model.json of a job.");
    return scorerOf(model, { components: model.components, outlierRule }, onFlag);
  }
  const scorers = new Map(sources.map((source) => [source.name, scorerOf(model, source, onFlag)]));
  return (row, name = sources.length === 1 ? sources[0].name : undefined) => {
    const scorer = name === undefined ? undefined : scorers.get(name);
    if (scorer) return scorer(row);
    const cause = name === undefined ? "the row names no source" : `the model has no source ${quoted(name)}`;
    throw new FedspcaError("input", `${cause}. Use one of its sources: ${quotedList([...scorers.keys()])}.`);
  };
}

interface Part extends Partial<Pick<Source, "mean" | "covariance">> {
  readonly components: readonly Pick<Component, "loadings" | "scoreWeights">[];
  readonly outlierRule: OutlierRule;
}

function scorerOf(model: Model, part: Part, onFlag?: OnFlag): (row: Float64Array) => RowScore {
  const { scoreCutoff, orthogonalCutoff } = part.outlierRule;
  const scoreCovariance = Matrix.fromRows(part.outlierRule.scoreCovariance);
  const loadings = Matrix.fromColumns(part.components.map((component) => component.loadings ?? []));
  const ownWeights = part.components.flatMap(({ scoreWeights }) => (scoreWeights ? [scoreWeights] : []));
  const complete = projector(loadings, scoreCovariance);
  const rule = gapRule(model);
  return (row) => {
    const observed = observedCells(model, row, rule === "mean" || rule === "observed");
    const deviation = deviationOf(model, part, row, observed);
    const isPartial = rule === "observed" && observed.length < row.length;
    const { project, parts } = isPartial ? projector(loadings.selectRows(observed), scoreCovariance) : complete;
    const cells = isPartial ? Float64Array.from(observed, (j) => deviation[j]) : deviation;
    const projection = project(cells);
    const { scores, scoreDistance, orthogonalDistance } = projection;
    const outlier = !(scoreDistance <= scoreCutoff && orthogonalDistance <= orthogonalCutoff);
    if (outlier && onFlag) {
      const further = scoreDistance / scoreCutoff > orthogonalDistance / orthogonalCutoff ? "score" : "orthogonal";
      const all = new Float64Array(row.length);
      for (const [at, part] of parts(cells, scores, further).entries()) all[isPartial ? observed[at] : at] = part;
      onFlag(all);
    }
    return {
      ...projection,
      outlier,
      ...(ownWeights.length > 0 && { weightedScores: ownWeights.map((weights) => dot(weights, deviation)) }),
    };
  };
}

function observedCells({ variables, job }: Model<JobSettings>, row: Float64Array, gapsAllowed: boolean): number[] {
  if (row.length !== variables.length) {
    throw new FedspcaError("input", `the row has ${row.length} values, and the model ${variables.length} variables.`);
  }
  const fault = (column: number, cause: string): FedspcaError =>
    new FedspcaError("input", `column ${quoted(variables[column])}: the cell ${cause}.`);
  return range(row.length).filter((j) => {
    if (Number.isNaN(row[j])) {
      if (gapsAllowed) return false;
      throw fault(j, "is missing.\nFill it in, or use --missing drop or --missing mean");
    }
    if (!Number.isFinite(row[j])) throw fault(j, "is infinite.\nCorrect it");
    if (job.compositional && row[j] <= 0) throw fault(j, "is not positive.\nA composition needs positive parts");
    return true;
  });
}

/** The row in the units of the loadings, measured from its mean. A gap stands at that mean, and so is zero. */
function deviationOf(
  model: Model<JobSettings>,
  { mean, covariance }: Part,
  row: Float64Array,
  observed: number[],
): Float64Array {
  const { center, scale, job } = model;
  const deviation = new Float64Array(row.length);
  for (const j of observed) {
    deviation[j] = (job.compositional ? Math.log(row[j]) : (row[j] - center[j]) / scale[j]) - (mean?.[j] ?? 0);
  }
  if (job.compositional) {
    const level = sum(deviation) / observed.length;
    for (const j of observed) deviation[j] -= level;
  }
  if (job.correlation && covariance) for (const j of observed) deviation[j] /= Math.sqrt(covariance[j][j]);
  return deviation;
}
