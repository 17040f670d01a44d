import type { Model } from "@fedspca/core";
import type { Measure, Term } from "../terms.ts";
import { percent, rounded, shortened } from "../text.ts";

/** By the figure's name, whichever method gives it. A figure that is not listed is shown without an explanation. */
const MEANINGS = new Map(
  Object.entries({
    bic: "The Bayesian information criterion, which weighs misfit against the number of parameters. Lower is better.",
    blocks: "How many different sizes the component's non-zero loadings have.",
    bound: "No component with as many variables can have a larger variance than this.",
    boundShare: "No component with as many variables can explain a larger share of the variance than this.",
    correctedEigenvalue: "The eigenvalue less the part of it that is put down to noise.",
    criterion: "The value that the rotation maximised. It grows as the loadings part into large and small ones.",
    eigenvalue: "The variance of plain PCA's component, in scaled units.",
    eigenvalueExponent:
      "How far the larger principal components were favoured in the grouping, from 0 (not at all) to 1.",
    errorOrder: "The rough size of the loadings' sampling error, up to an unknown factor. It is no standard error.",
    eta: "The strength of the penalty that made this component sparse.",
    fittedShare: "The share of the total variance that the method's own model gives to the component.",
    guarantee: "The model explains at least this fraction of what the best choice of as many variables would.",
    iterations: "How many steps the solver took.",
    lambda: "The strength of the penalty that gave the number of variables that was asked for.",
    logObjective: "The logarithm of the sum of the determinants of the sources' covariances, which the fit minimised.",
    loss: "The fraction of the variance that neither the factors nor the variables' own noise account for.",
    objective: "The final value of the function that the method minimised.",
    resemblance: "How closely the components reproduce the correlations between the variables, from 0 to 1.",
    size: "Multiply the loadings by this to get the method's own, which are not scaled to length 1.",
    variance: "The component's variance in scaled units, to compare with the bound.",
  }),
);

/** These have a place of their own: among the shares, and beside the p-value. */
const SHOWN_ELSEWHERE = ["adjustedShare", "simulations"];

const keysOf = (figures: object = {}): string[] => Object.keys(figures).filter((key) => !SHOWN_ELSEWHERE.includes(key));
const termOf = (key: string): Term => ({ title: shortened(key, 40), meaning: MEANINGS.get(key) ?? "" });

function valueText(figures: Readonly<Record<string, number>> = {}, key: string): string {
  if (!Object.hasOwn(figures, key)) return "";
  return key.endsWith("Share") ? percent(figures[key]) : rounded(figures[key]);
}

/** The method's own figures for the whole fit. */
export function fitFigures({ figures }: Model): (Term & { value: string })[] {
  return keysOf(figures).map((key) => ({ ...termOf(key), value: valueText(figures, key) }));
}

/** The method's own figures for each component. */
export function componentFigures({ components }: Model): Measure[] {
  return [...new Set(components.flatMap(({ figures }) => keysOf(figures)))].map((key) => ({
    ...termOf(key),
    cell: ({ number }) => valueText(components[number - 1].figures, key),
  }));
}
