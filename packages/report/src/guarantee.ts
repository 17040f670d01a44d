import { counted, type Model } from "@fedspca/core";
import { rounded } from "./text.ts";

/** What a private model promises, and what that costs in accuracy, a sentence at a time. Empty for any other model. */
export function guaranteeOf({ privacy, run }: Model): string[] {
  if (!privacy) return [];
  const { epsilon, delta, honestSites } = privacy;
  const trust =
    honestSites > 1
      ? `as long as ${honestSites} of the ${counted(run.sites.length, "site")} keep their noise secret`
      : "whatever the other sites disclose";
  return [
    `Differentially private for each row, with epsilon ${rounded(epsilon)} and delta ${rounded(delta)}, ${trust}.`,
    "Every figure is noisy, the count of rows too. Clipping shrinks variances, and gaps weaken correlations.",
  ];
}
