import type { Model } from "@fedspca/core";

export const CORRELATION_MEANING =
  "Each component stands for a factor, an unobserved quantity that its variables have in common. A correlation near " +
  "+1 or -1 means that two factors measure almost the same thing.";

export interface FactorPair {
  /** `1 and 3` */
  readonly pair: string;
  readonly correlation: number;
}

/** Every two factors, the most strongly correlated first. */
export function factorPairs({ factorCorrelations = [] }: Model): FactorPair[] {
  return factorCorrelations
    .flatMap((row, first) =>
      row.slice(first + 1).map((correlation, gap) => ({ pair: `${first + 1} and ${first + gap + 2}`, correlation })),
    )
    .sort((left, right) => Math.abs(right.correlation) - Math.abs(left.correlation));
}
