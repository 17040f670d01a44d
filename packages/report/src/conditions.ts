import { counted, type Model } from "@fedspca/core";
import { listed, rounded, shortened } from "./text.ts";

/** What a private model promises, and what that costs in accuracy. */
function guarantee({ privacy, run }: Model): string[] {
  if (!privacy) return [];
  const { epsilon, delta, honestSites } = privacy;
  const trust =
    honestSites > 1
      ? `as long as ${honestSites} of the ${counted(run.sites.length, "site")} do not reveal the random noise that they added`
      : "whatever the other sites disclose";
  return [
    `This model is differentially private for each row, with epsilon ${rounded(epsilon)} and delta ${rounded(delta)}, ${trust}.`,
    "Every figure includes random noise, even the number of rows.",
    "Variances run low because extreme rows were pulled in, and correlations run low if cells were missing.",
  ];
}

function corrections({ job: { preprocess, siteEffects }, corrections }: Model): string[] {
  const covariates = (corrections?.covariates ?? []).map(({ name }) => shortened(name, 40));
  const done = [
    preprocess === "log" && "The values were replaced by their logarithms.",
    preprocess === "clr" && "The values were replaced by their logarithms, less each row's mean logarithm.",
    siteEffects === "center" && "Each site subtracted its own means.",
    siteEffects === "standardise" && "Each site subtracted its own means and divided by its own standard deviations.",
    covariates.length > 0 && `The effect of ${listed(covariates, 5)} was removed by regression.`,
  ].filter((sentence) => sentence !== false);
  return done.length > 0 ? [...done, "All shares of variance refer to the corrected data."] : [];
}

/** How the data was changed before the fit, which every figure must be read with. One sentence each. */
export function conditionsOf(model: Model): string[] {
  return [...corrections(model), ...guarantee(model)];
}
