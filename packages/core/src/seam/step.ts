import { Matrix } from "@fedspca/numerics";
import * as z from "zod";
import type { Site } from "./site.ts";

/** What a step's reply can tell its reader. A site's policy allows or refuses each kind but the first. */
export const DISCLOSURES = {
  basics: "column names, counts of rows and gaps, and each column's pooled mean and variance",
  updates: "products of the covariance with directions that the coordinator chooses, and updates built from them",
  pooledQuantiles: "counts of cells below thresholds, and so pooled medians and MADs, which are single cells' values",
  pooledCovariance: "the whole pooled covariance matrix",
  sourceCovariance: "each source's name, size, robust mean and covariance matrix, not hidden in a sum",
  siteEffects:
    "how the sites differ: the variance that lies between them, and the columns in which one site stands out",
  folds: "the job's other summed replies once more for each of five folds, which are fixed fifths of the rows",
  fibres:
    "sums of chosen fibres (runs of one row's cells) for method tensor, of which two can differ by a single fibre",
} as const;
export type Disclosure = keyof typeof DISCLOSURES;

/** The reply of a `sum` step. */
export type Totals = Record<string, number | Float64Array | Matrix>;

interface StepBase<In, Out> {
  readonly name: string;
  readonly discloses: Disclosure;
  /** The reply in plain words, for the audit log, the report and the privacy page. */
  readonly sends: string;
  /** `stream` reads the rows again without keeping them; `rows` holds them in memory. */
  readonly needs: "summary" | "stream" | "rows";
  /** Inputs and replies are built of numbers, strings, booleans, arrays, plain objects, Float64Array and Matrix. */
  readonly input: z.ZodType<In>;
  /** Deterministic, and leaves its input unchanged: recovery replays it, and sites in one process share the input. */
  run(site: Site, input: In): Out | Promise<Out>;
}

export interface SumStep<In, Out extends Totals> extends StepBase<In, Out> {
  readonly kind: "sum";
  /**
   * Whole `counts`; values in the job's `scaled` units; `raw` ones, whose size nobody knows yet; `relative` ones, which
   * have no unit; or values that are rounded to whole numbers, with a total that fits in so many bits.
   */
  readonly units: "counts" | "scaled" | "raw" | "relative" | "64 bits" | "32 bits";
  /** Whether each site writes in a place of its own, so that the total hides nothing of that part. */
  readonly hasOwnPlaces?: boolean;
  /** A reply of zeros, which fixes the shape of every site's. */
  zero(input: In): Out;
}

export interface EachStep<In, Out> extends StepBase<In, Out> {
  readonly kind: "each";
  output(input: In): z.ZodType<Out>;
}

export type Step = SumStep<unknown, Totals> | EachStep<unknown, unknown>;

export function sumStep<In, Out extends Totals>(step: Omit<SumStep<In, Out>, "kind">): SumStep<In, Out> {
  return { ...step, kind: "sum" };
}

export function eachStep<In, Out>(step: Omit<EachStep<In, Out>, "kind">): EachStep<In, Out> {
  return { ...step, kind: "each" };
}

/** Whether masks can hide a site's reply among the others'. */
export function isSummed(step: Step): boolean {
  return step.kind === "sum" && !step.hasOwnPlaces;
}

/** The only way in which a method reaches the sites. Await each call before making the next. */
export interface Federation {
  /** The sites, in natural order. */
  readonly names: readonly string[];
  /** Every site gets the same input. The method sees only the total. */
  sum<In, Out extends Totals>(step: SumStep<In, Out>, input: In): Promise<Out>;
  /** Each site gets its own input, and its reply is seen alone. Replies come in the order of `names`. */
  each<In, Out>(step: EachStep<In, Out>, input: (site: string) => In): Promise<Out[]>;
}

export function allFinite(values: Float64Array): boolean {
  for (let index = 0; index < values.length; index++) if (!Number.isFinite(values[index])) return false;
  return true;
}

/** A finite vector, of the given length if there is one. */
export function vectorSchema(length?: number): z.ZodType<Float64Array> {
  return z.custom<Float64Array>(
    (value) => value instanceof Float64Array && value.length === (length ?? value.length) && allFinite(value),
    "expected a finite vector of the agreed length",
  );
}

/** A finite matrix, of the given sizes where there are any. */
export function matrixSchema(rows?: number, columns?: number): z.ZodType<Matrix> {
  return z.custom<Matrix>(
    (value) =>
      value instanceof Matrix &&
      value.rows === (rows ?? value.rows) &&
      value.columns === (columns ?? value.columns) &&
      allFinite(value.data),
    "expected a finite matrix of the agreed shape",
  );
}
