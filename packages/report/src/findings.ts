import { counted, type Model } from "@fedspca/core";
import { sum } from "@fedspca/numerics";
import { listed, outOf } from "./text.ts";

export interface UsedVariable {
  /** Its place in the model's variables. */
  readonly index: number;
  readonly name: string;
  /** In a multi-source model, the mean over all sources. */
  readonly loading: number;
  /** The mean magnitude, in which opposite signs in two sources do not cancel. */
  readonly size: number;
  /** In how many sources it is not zero. */
  readonly sources: number;
  /** In a validated model, the share of the refits that chose it. Absent if no fit left any variable out. */
  readonly selected?: number;
}

/** What the summary and the report say of one component. */
export interface Finding {
  /** Counted from 1. */
  readonly number: number;
  readonly share: number;
  readonly pcaShare?: number;
  /** Without what its scores have in common with earlier ones. */
  readonly adjustedShare?: number;
  readonly heldOut?: { share: number; error: number };
  /** Of its own variance. Absent with one site, or where site effects were taken out. */
  readonly siteShare?: number;
  readonly noise: boolean;
  readonly converged: boolean;
  /** The variables with a non-zero loading anywhere, largest first. */
  readonly used: readonly UsedVariable[];
}

/** A component's loadings: one vector for each source, or the only one. */
export function loadingsOf(model: Model, component: number): number[][] {
  return (model.sources ?? [model]).map(({ components }) => components[component].loadings ?? []);
}

function usedVariables(model: Model, component: number): UsedVariable[] {
  const vectors = loadingsOf(model, component);
  const { selected } = model.components[component];
  // A method that makes no zeros chooses nothing, and "5/5" would pass for a sign of stability.
  const isDense = selected?.every((share) => share === 1) && vectors.every((vector) => !vector.includes(0));
  const used: UsedVariable[] = [];
  for (const [index, name] of model.variables.entries()) {
    let [loading, size, sources] = [0, 0, 0];
    for (const vector of vectors) {
      loading += vector[index] / vectors.length;
      size += Math.abs(vector[index]) / vectors.length;
      sources += Number(vector[index] !== 0);
    }
    if (sources > 0)
      used.push({ index, name, loading, size, sources, selected: isDense ? undefined : selected?.[index] });
  }
  return used.sort((left, right) => right.size - left.size);
}

export function findingsOf(model: Model): Finding[] {
  return model.components.map(
    ({ explainedShare, converged, noise = false, siteShare, figures, heldOutShare, heldOutError = 0 }, index) => ({
      number: index + 1,
      share: explainedShare,
      pcaShare: model.pcaShares.at(index),
      adjustedShare: figures?.adjustedShare,
      heldOut: heldOutShare === undefined ? undefined : { share: heldOutShare, error: heldOutError },
      siteShare: model.run.sites.length > 1 && (model.job.siteEffects ?? "keep") === "keep" ? siteShare : undefined,
      noise,
      converged,
      used: usedVariables(model, index),
    }),
  );
}

/** The components together: their shares, where the model has them for all, and how many variables they use. */
export function overall(
  findings: readonly Finding[],
): Pick<Finding, "share" | "adjustedShare" | "pcaShare"> & { variables: number } {
  const total = (key: "adjustedShare" | "pcaShare"): number | undefined => {
    const shares = findings.flatMap((finding) => finding[key] ?? []);
    return shares.length === findings.length ? sum(shares) : undefined;
  };
  const variables = new Set<number>();
  for (const { used } of findings) for (const { index } of used) variables.add(index);
  return {
    share: sum(findings.map(({ share }) => share)),
    adjustedShare: total("adjustedShare"),
    pcaShare: total("pcaShare"),
    variables: variables.size,
  };
}

export function ofVariables(count: number, model: Model): string {
  return outOf(count, model.variables.length, "variable");
}

/** `569 rows at 3 sites` */
export function extentOf({ run, sources, privacy }: Model): string {
  const grouped = sources ? ` in ${counted(sources.length, "source")}` : "";
  return `${privacy ? "about " : ""}${counted(run.rows, "row")}${grouped} at ${counted(run.sites.length, "site")}`;
}

/** `Component 2`, or `Components 1 and 2` */
export function named(findings: readonly Finding[]): string {
  return `Component${findings.length > 1 ? "s" : ""} ${listed(
    findings.map(({ number }) => String(number)),
    10,
  )}`;
}

/** The sentence that must come before anything else, if there is one. */
export function noiseNotice(findings: readonly Finding[]): string | undefined {
  const marked = findings.filter(({ noise }) => noise);
  if (marked.length === 0) return undefined;
  return `${named(marked)} cannot be told from noise. Do not report ${marked.length > 1 ? "their" : "its"} variables as a finding.`;
}

/** Whether validation tells which of the component's variables are stable. */
export const hasSelection = ({ used }: Finding): boolean => used.some(({ selected }) => selected !== undefined);

/** A variable that four of five refits chose. */
export const isStable = ({ selected = 0 }: UsedVariable): boolean => selected >= 0.8;

/** `4/5` */
export const timesChosen = (selected: number): string => `${Math.round(5 * selected)}/5`;
