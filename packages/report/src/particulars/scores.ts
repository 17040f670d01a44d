import type { Model } from "@fedspca/core";

/** A number that a method gives to a variable. */
export interface VariableScore {
  readonly variable: string;
  readonly score: number;
}

export const RANKING_MEANING =
  "The method scores every variable by its own measure of importance, and the highest comes first. This order need " +
  "not follow the loadings, and the scores can be compared only within this model.";

/** The variables by their noise variance, the largest first. */
export function noiseRanking({ noiseVariances, variables }: Model): VariableScore[] | undefined {
  return noiseVariances
    ?.map((score, index) => ({ variable: variables[index], score }))
    .sort((left, right) => right.score - left.score);
}

export function noiseMeaning({ job }: Model): string {
  const unit =
    job.scale === "sd"
      ? "Every variable was scaled to a variance of 1, so a value near 1 means that the components hardly explain it."
      : "The variables were not scaled to equal variances, so a variable with a wide spread tends to have a large value.";
  return `A variable's noise variance is the part of its variance that it shares with no other variable. ${unit}`;
}
