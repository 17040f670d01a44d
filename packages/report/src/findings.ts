import { counted, type Model } from "@fedspca/core";
import { sum } from "@fedspca/numerics";
import { whole } from "./text.ts";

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
}

/** What the summary and the report say of one component. */
export interface Finding {
  /** Counted from 1. */
  readonly number: number;
  readonly share: number;
  readonly pcaShare?: number;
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
  const used: UsedVariable[] = [];
  for (const [index, name] of model.variables.entries()) {
    let [loading, size, sources] = [0, 0, 0];
    for (const vector of vectors) {
      loading += vector[index] / vectors.length;
      size += Math.abs(vector[index]) / vectors.length;
      sources += Number(vector[index] !== 0);
    }
    if (sources > 0) used.push({ index, name, loading, size, sources });
  }
  return used.sort((left, right) => right.size - left.size);
}

export function findingsOf(model: Model): Finding[] {
  return model.components.map(({ explainedShare, converged }, index) => ({
    number: index + 1,
    share: explainedShare,
    pcaShare: model.pcaShares.at(index),
    converged,
    used: usedVariables(model, index),
  }));
}

/** The components together: their share, PCA's if the model has it for all, and how many variables they use. */
export function overall(findings: readonly Finding[]): { share: number; pcaShare?: number; variables: number } {
  const pcaShares = findings.flatMap(({ pcaShare }) => pcaShare ?? []);
  const variables = new Set<number>();
  for (const { used } of findings) for (const { index } of used) variables.add(index);
  return {
    share: sum(findings.map(({ share }) => share)),
    pcaShare: pcaShares.length === findings.length ? sum(pcaShares) : undefined,
    variables: variables.size,
  };
}

/** `7 of 30 variables`, or `all 30 variables` */
export function ofVariables(count: number, model: Model): string {
  const all = counted(model.variables.length, "variable");
  return count === model.variables.length && count > 1 ? `all ${all}` : `${whole(count)} of ${all}`;
}

/** `569 rows at 3 sites` */
export function extentOf({ run, sources }: Model): string {
  const grouped = sources ? ` in ${counted(sources.length, "source")}` : "";
  return `${counted(run.rows, "row")}${grouped} at ${counted(run.sites.length, "site")}`;
}
