import { type Finding, overall } from "./findings.ts";
import { percent, percentWithError } from "./text.ts";

/** A word of the summary or the report, and what it means. */
export interface Term {
  readonly title: string;
  readonly meaning: string;
}

/** A figure that components may have. `cell` is empty for one that lacks it. */
export interface Measure extends Term {
  cell(finding: Finding): string;
}

const shown = (share: number | undefined): string => (share === undefined ? "" : percent(share));

export const LOADING: Term = {
  title: "Loading",
  meaning: "The signed number beside a variable, which is its weight in the component.",
};

export const MEAN_LOADING: Term = {
  title: "Mean loading",
  meaning: "A variable's weight in the component, averaged over all sources, of which each has loadings of its own.",
};

export const VARIANCE: Measure = {
  title: "Variance",
  meaning: "The share of the data's total variance that the component explains.",
  cell: ({ share }) => percent(share),
};

export const ADJUSTED: Measure = {
  title: "Adjusted",
  meaning: "The share of variance without the part that is correlated with earlier components.",
  cell: ({ adjustedShare }) => shown(adjustedShare),
};

export const HELD_OUT: Measure = {
  title: "Held out",
  meaning:
    "The model was refitted five times, each time without a fifth of the rows. This is the share of variance in the " +
    "rows that were left out, with its standard error. It can exceed the fitted share if a penalty shrank the loadings.",
  cell: ({ heldOut }) => (heldOut ? percentWithError(heldOut) : ""),
};

export const BETWEEN_SITES: Measure = {
  title: "Between sites",
  meaning: "How much of the component's own variance comes from differences between the sites' means.",
  cell: ({ siteShare }) => shown(siteShare),
};

export const PCA: Measure = {
  title: "PCA",
  meaning: "The share that plain principal component analysis, which uses every variable, has for that component.",
  cell: ({ pcaShare }) => shown(pcaShare),
};

export function isAdjusted({ share, adjustedShare = share }: Pick<Finding, "share" | "adjustedShare">): boolean {
  return percent(adjustedShare) !== percent(share);
}

/** Whether the adjusted share reads differently from the plain one, for a component or for all together. */
export function isAnyAdjusted(findings: readonly Finding[]): boolean {
  return [...findings, overall(findings)].some(isAdjusted);
}

/** Those of the `measures` that tell something of these components. */
export function telling(measures: readonly Measure[], findings: readonly Finding[]): Measure[] {
  return measures.filter((measure) => (measure === ADJUSTED ? isAnyAdjusted(findings) : findings.some(measure.cell)));
}
