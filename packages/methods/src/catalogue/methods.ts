import { commonKeys, type Job, type Keys, LIMITS, type Step, sharedKeys } from "@fedspca/core";
import { faspca } from "../consensus/faspca.ts";
import { fsspca } from "../consensus/fsspca.ts";
import type { Method } from "../method.ts";
import { multisource } from "../multisource/multisource.ts";
import { pca } from "../pca/pca.ts";
import { isPrivate } from "../preparation/private/rules.ts";
import { privateSteps } from "../preparation/private/steps.ts";
import type { Needs } from "../site/needs.ts";
import * as library from "./library.ts";

const byName = (left: Method, right: Method): number => Number(left.name > right.name) - Number(left.name < right.name);
const listed = [faspca, fsspca, multisource, pca, ...Object.values(library).sort(byName)];

export type ListedMethod = (typeof listed)[number];
export type MethodName = ListedMethod["name"];

export const METHODS: readonly Method<MethodName>[] = listed;
export const METHOD_NAMES: readonly MethodName[] = listed.map(({ name }) => name);

export function methodOf({ method }: Pick<Job, "method">): Method<MethodName> {
  const found = METHODS.find(({ name }) => name === method);
  if (!found) throw new RangeError(`A job of method ${method} was never parsed`);
  return found;
}

/** Every step that the job needs. Policies judge a job by this list, and workers hold it to it and to `optionalSteps`. */
export function declaredSteps(job: Job): Step[] {
  if (job.reuse) return [];
  return job.epsilon === undefined ? [...new Set(methodOf(job).steps(job))] : privateSteps(job);
}

export function optionalSteps(job: Job): readonly Step[] {
  return isPrivate(job) ? [] : (methodOf(job).optionalSteps?.(job) ?? []);
}

export function needsOf(job: Job): Needs {
  const { keepsGaps = false, maxColumns = LIMITS.columns, takesParts, extraColumns } = methodOf(job);
  const steps = declaredSteps(job);
  return {
    data: (["rows", "stream"] as const).find((need) => steps.some((step) => step.needs === need)) ?? "summary",
    folds: steps.some((step) => step.discloses === "folds"),
    keepsGaps,
    parts: takesParts?.(job) ?? false,
    maxColumns: (job.mostVariable ?? Infinity) <= maxColumns ? LIMITS.columns : maxColumns,
    checkColumns: (variables) => methodOf(job).checkColumns?.(job, variables),
    extraColumns: (names) => extraColumns?.(job, names) ?? [],
  };
}

/** The job keys that the method has beyond the common ones. */
export function ownKeysOf(method: string): Keys {
  const { settings, keys } = methodOf({ method });
  return { ...Object.fromEntries(settings.map((key) => [key, sharedKeys[key]])), ...keys };
}

/** Whether the job key means anything to the method. */
export function takesSetting(method: string, key: string): boolean {
  return key === "method" || Object.hasOwn(commonKeys, key) || Object.hasOwn(ownKeysOf(method), key);
}
