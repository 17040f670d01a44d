import * as z from "zod";
import { describeIssue, FedspcaError } from "../errors.ts";
import { correctionsSchema } from "../job/corrections.ts";
import type { CommonSettings } from "../job/job.ts";
import { privateReleaseSchema } from "../job/privacy.ts";

/** Format 2 is format 1 with corrections. It keeps a release that would ignore them from scoring rows wrongly. */
const MODEL_FORMAT = 2;

const vector = z.array(z.number());
const matrix = z.array(vector);

/** What `transform` needs to judge one row alone, fixed at the fit. */
const outlierRule = z.object({
  scoreCovariance: matrix,
  scoreCutoff: z.number(),
  orthogonalCutoff: z.number(),
});

const component = z.object({
  /** Unit length, exact zeros, largest entry positive. A multi-source model has them under `sources` instead. */
  loadings: vector.optional(),
  /** In a multi-source model, counted over all sources. */
  nonzeros: z.int(),
  /** What the component adds to the variance of the projection on the span of the loadings so far, over the total. */
  explainedShare: z.number(),
  converged: z.boolean(),
  /** Whether it cannot be told from noise. Absent where it was not judged. */
  noise: z.boolean().optional(),
  /** The share of its scores' variance that lies between sites. */
  siteShare: z.number().optional(),
  /** With `validate`: `explainedShare` on rows that the fit did not see, and its standard error. */
  heldOutShare: z.number().optional(),
  heldOutError: z.number().optional(),
  /** With `validate`: for each variable, the share of the refits that chose it. */
  selected: vector.optional(),
  /** `adjustedShare`, and figures that only this method gives, such as a bound or a corrected eigenvalue. */
  figures: z.record(z.string(), z.number()).optional(),
  /** Weights on the scaled variables that give the method's own scores, where those are no projection. */
  scoreWeights: vector.optional(),
  /** Where the variables form a grid: a unit vector for each axis. The loadings are their Kronecker product. */
  axisFactors: matrix.optional(),
});

const source = z.object({
  name: z.string(),
  rows: z.int(),
  mean: vector,
  covariance: matrix,
  components: z.array(z.object({ loadings: vector, explainedShare: z.number() })),
  outlierRule,
});

/** One iteration of a solver. */
export const historyPointSchema = z.object({
  /** How many rounds the job had used by then. */
  round: z.int(),
  phase: z.string(),
  /** Counted from 1; absent when all components are fitted together. */
  component: z.int().optional(),
  objective: z.number().optional(),
  /** How far the loadings moved: for ADMM, the dual residual over rho. */
  change: z.number().optional(),
  /** The sites' root mean square distance from the consensus: the primal residual. */
  disagreement: z.number().optional(),
  /** The sites' mean cosine with the consensus; 1 is full agreement. */
  agreement: z.number().optional(),
});

/** A criterion as a function of one setting. */
const tuningCurve = z.object({
  setting: z.string(),
  /** Counted from 1. */
  component: z.int().optional(),
  criterion: z.string(),
  /** Whether the values are spaced geometrically. */
  logarithmic: z.boolean().optional(),
  points: z.array(z.object({ value: z.number(), score: z.number(), nonzeros: z.number().optional() })),
  chosen: z.number().optional(),
});

/** Results that only some methods give. */
const particulars = z.object({
  /** Every variable with the method's own score for it, the best first. */
  ranking: z.array(z.object({ variable: z.string(), score: z.number() })).optional(),
  /** The chance that independent columns would show so much structure. */
  pValue: z.number().optional(),
  /** Of a factor model: the variance that each variable shares with no other, in scaled units. */
  noiseVariances: vector.optional(),
  /** Of a factor model whose factors may correlate, in the order of the components. */
  factorCorrelations: matrix.optional(),
  /** Of a clustering of the variables: the group that each merge made, from the first merge to the last. */
  merges: z.array(z.array(z.string())).optional(),
});

const modelSchema = z.object({
  format: z.literal([1, MODEL_FORMAT]),
  /** The version that made it. Release 0.1.0 did not say. */
  release: z.string().optional(),
  method: z.string(),
  /** Every setting, with the values that were chosen from the data. */
  job: z.custom<CommonSettings>((value) => z.record(z.string(), z.json()).safeParse(value).success),
  variables: z.array(z.string()).min(1),
  center: vector,
  scale: z.array(z.number().positive()),
  corrections: correctionsSchema.optional(),
  /** Each variable's pooled mean and standard deviation, after `preprocess` alone, and its count of missing cells. */
  profile: z.object({ mean: vector, deviation: vector, gaps: vector }).optional(),
  components: z.array(component).min(1),
  /** Plain PCA's share of variance for each component, to compare with. */
  pcaShares: vector,
  /** The shares of plain PCA's leading components, and the largest that independent columns would give by chance. */
  scree: z.object({ shares: vector, noiseShare: z.number() }).optional(),
  /** In scaled units; in a multi-source model, summed over the sources. */
  totalVariance: z.number(),
  /** A multi-source model has one for each source instead. */
  outlierRule: outlierRule.optional(),
  sources: z.array(source).min(1).optional(),
  /** Figures of the whole fit that only this method gives. */
  figures: z.record(z.string(), z.number()).optional(),
  ...particulars.shape,
  /** The guarantee of a private job, and the release that all else in the model follows from. */
  privacy: privateReleaseSchema.optional(),
  tuning: z.array(tuningCurve),
  history: z.array(historyPointSchema),
  warnings: z.array(z.string()),
  /** What left the sites: one entry for each step that ran. */
  disclosed: z.array(
    z.object({ step: z.string(), kind: z.string(), sends: z.string(), summed: z.boolean(), rounds: z.int() }),
  ),
  run: z.object({
    sites: z.array(z.string()),
    /** In a simulation, the column that named each row's site. */
    siteColumn: z.string().optional(),
    rows: z.int(),
    rounds: z.int(),
    /** Sent and received by the coordinator; 0 in-process. */
    bytes: z.number(),
    seconds: z.number(),
    /** Whether the sites' parts of each sum were masked. */
    masked: z.boolean(),
  }),
});

/** Only the catalogue of methods knows the exact type of `job`. */
export type Model<Settings = CommonSettings> = Omit<z.infer<typeof modelSchema>, "job"> & { job: Settings };
export type Component = z.infer<typeof component>;
export type Particulars = z.infer<typeof particulars>;
export type Source = z.infer<typeof source>;
export type OutlierRule = z.infer<typeof outlierRule>;
export type HistoryPoint = z.infer<typeof historyPointSchema>;
export type TuningCurve = z.infer<typeof tuningCurve>;

function hasOneShape(model: Model): boolean {
  const [width, count] = [model.variables.length, model.components.length];
  const isSquare = (rows: number[][], size: number): boolean =>
    rows.length === size && rows.every((row) => row.length === size);
  const fits = (
    part: Pick<Model, "outlierRule"> & { components: { loadings?: number[]; selected?: number[] }[] },
  ): boolean =>
    part.components.length === count &&
    part.components.every(
      ({ loadings, selected = loadings }) => loadings?.length === width && selected?.length === width,
    ) &&
    isSquare(part.outlierRule?.scoreCovariance ?? [], count);
  const sourceFits = (each: Source): boolean =>
    fits(each) && each.mean.length === width && isSquare(each.covariance, width);
  const parts = model.sources ? model.sources.every(sourceFits) : fits(model);
  const coefficients = (model.corrections?.covariates ?? []).map((covariate) => covariate.coefficients);
  const { center, scale, profile = {}, noiseVariances = center, factorCorrelations } = model;
  const lists = [center, scale, noiseVariances, ...Object.values<number[]>(profile), ...coefficients];
  const fillsGrid = ({ axisFactors = [center] }: Component): boolean =>
    axisFactors.reduce((cells, { length }) => cells * length, 1) === width;
  return (
    parts &&
    lists.every(({ length }) => length === width) &&
    model.components.every(fillsGrid) &&
    (!factorCorrelations || isSquare(factorCorrelations, count))
  );
}

/** Checks a model from a file or from the wire. `place` names it in a message. */
export function parseModel<Settings = CommonSettings>(value: unknown, place: string = "the model"): Model<Settings> {
  const format = z.object({ format: z.number() }).safeParse(value).data?.format ?? MODEL_FORMAT;
  if (format > MODEL_FORMAT) {
    throw new FedspcaError("input", `${place} has format ${format}, from a later release. Upgrade fedspca to open it.`);
  }
  const parsed = modelSchema.safeParse(value);
  if (parsed.success && hasOneShape(parsed.data)) return parsed.data as Model<Settings>;
  const cause = parsed.success ? "its lists differ in length" : describeIssue(parsed.error);
  throw new FedspcaError("input", `${place} is not a fedspca model: ${cause}. Use the model.json that a job wrote.`);
}
