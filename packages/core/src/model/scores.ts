import type { ColumnInfo } from "../table.ts";

export interface Projection {
  scores: number[];
  /** The Mahalanobis length of the scores. */
  scoreDistance: number;
  /** The length of what the loadings leave unexplained, in scaled units. */
  orthogonalDistance: number;
}

export interface RowScore extends Projection {
  /** Whether either distance is beyond its cut-off. */
  outlier: boolean;
  /** One for each component that has `scoreWeights`, in order; absent when none has. */
  weightedScores?: number[];
}

export interface ScoredRow extends RowScore {
  /** As the table's owner would look it up. */
  rowNumber: number;
  /** In a multi-source model, the source whose loadings were used. */
  source?: string;
  /** The cells of the columns that are not variables, as text, in the table's order. */
  carried: string[];
}

/** What becomes of a row with a gap: it is left out, the gap stands at the mean, or the observed cells decide. */
export type GapTreatment = "drop" | "mean" | "observed";

/** A table held against a model. */
export interface ScoredTable {
  readonly name: string;
  /** The columns that are not variables of the model. */
  readonly carried: readonly ColumnInfo[];
  /** In order, one block in memory at a time. */
  rows(listener?: ScoringListener): AsyncIterable<ScoredRow>;
}

export interface ScoringListener {
  /** Hears of each row with a gap that the model lets pass. */
  onGap?(treatment: GapTreatment, rowNumber: number): void;
  /** Some warnings come only after the last row. */
  onWarning?(message: string): void;
}
