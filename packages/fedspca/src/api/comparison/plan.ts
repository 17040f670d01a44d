import { correctionKeys, FedspcaError, privacyKeys } from "@fedspca/core";
import {
  type JobKey,
  type JobSettings,
  jobSchema,
  type MethodName,
  parseJob,
  SPARSITY_KEYS,
  takesSetting,
} from "@fedspca/methods";

/** The job keys that a comparison sets itself, or that would contradict its counts. */
export const VARIED_KEYS: readonly JobKey[] = ["method", ...SPARSITY_KEYS, "extend"];

export const DEFAULT_METHODS: readonly MethodName[] = [
  "faspca",
  "gpower",
  "greedy",
  "elastic-net",
  "dc",
  "path",
  "sdp",
  "svd-threshold",
];
export const DEFAULT_COUNTS: readonly number[] = [1, 2, 4, 8, 16, 32, 64];

/** A method that cannot honour one of these is refused. Without it, it would be judged on other data, or release more. */
const correctionsAndPrivacy = { ...correctionKeys, ...privacyKeys, mostVariable: true };

/** The part of the shared job that this method has settings for. */
export function jobFor(method: MethodName, shared: JobSettings): JobSettings {
  const kept = Object.entries(shared).filter(
    ([key]) => takesSetting(method, key) || key in correctionsAndPrivacy || !Object.hasOwn(jobSchema.shape, key),
  );
  return { ...Object.fromEntries(kept), method };
}

/** The keys that all jobs share, checked before any of them runs. */
export function sharedJob(
  job: JobSettings,
  methods: readonly MethodName[],
  warn: (message: string) => void,
): JobSettings {
  const given = Object.entries(job).filter(([, value]) => value !== undefined);
  const varied = VARIED_KEYS.filter((key) => given.some(([name]) => name === key));
  if (varied.length > 0)
    warn(`The comparison sets the method and the sparsity, and ignores the job's ${varied.join(", ")}.`);
  const shared: JobSettings = Object.fromEntries(given.filter(([key]) => !varied.some((name) => name === key)));
  for (const method of methods) parseJob(jobFor(method, shared));
  const unused = Object.keys(shared).find((key) => !methods.some((method) => takesSetting(method, key)));
  if (unused) {
    throw new FedspcaError("input", `job: none of ${methods.join(", ")} has the setting ${unused}. Leave it out.`);
  }
  return shared;
}
