import type { Job } from "@fedspca/core";
import { CORRECTION_KEYS, counted, describeIssue, FedspcaError } from "@fedspca/core";
import * as z from "zod";
import { checkCorrections } from "../preparation/corrections.ts";
import { checkPrivacy, isPrivate, reusedReading } from "../preparation/private/rules.ts";
import { FIRST_KEYS } from "./first-release.ts";
import { JOB_KEYS, type JobSettings, jobSchema, type ParsedJob, SPARSITY_KEYS } from "./job-schema.ts";
import { METHOD_NAMES, methodOf, takesSetting } from "./methods.ts";

const DEFAULTS = jobSchema.parse({});

function wrong(message: string): FedspcaError {
  return new FedspcaError("input", `job: ${message}`);
}

export function parseJob(settings: unknown): ParsedJob {
  const parsed = jobSchema.safeParse(withObviousReadings(settings));
  if (!parsed.success) {
    const key = JOB_KEYS.find((name) => name === parsed.error.issues[0].path[0]);
    const meaning = key
      ? ` It means: ${jobSchema.shape[key].description}.`
      : " `fedspca methods NAME` lists a method's keys.";
    const listsChoices = parsed.error.issues[0].code === "invalid_value";
    throw wrong(`${describeIssue(parsed.error)}.${listsChoices ? "" : meaning}`);
  }
  const method = methodOf(parsed.data);
  const { scale, extend } = parsed.data;
  const job: ParsedJob = {
    ...parsed.data,
    ...inheritedCorrections(parsed.data),
    ...reusedReading(parsed.data, DEFAULTS),
    ...(method.findsCount && !givesCount(settings) && { components: "auto", leavesCount: true }),
    scale: scale ?? extend?.job.scale ?? method.defaultScale ?? "sd",
  };
  requireKeysOfMethod(job);
  requireCountOfMethod(job);
  const [first, second] = SPARSITY_KEYS.filter((key) => job[key] !== undefined);
  if (second) throw wrong(`give ${first} or ${second}, not both.`);
  checkCorrections(job);
  checkPrivacy(job, method.maxColumns ?? Infinity);
  if (isPrivate(job) && (job.start === "pca" || job.rho !== undefined)) {
    throw wrong("start: pca and rho steer an iteration at the sites, and a private job has none. Leave them out.");
  }
  method.check?.(job);
  return job;
}

function givesCount(settings: unknown): boolean {
  return !z.object({ components: z.undefined().optional() }).safeParse(settings).success;
}

/** `method: PCA` and `components: "2"` can mean only one thing. */
function withObviousReadings(settings: unknown): unknown {
  const given = z.record(z.string(), z.unknown()).safeParse(settings).data;
  if (!given) return settings;
  const asNumber = (value: unknown): unknown =>
    typeof value === "string" && value.trim() !== "" ? Number(value) : value;
  for (const key of JOB_KEYS.filter((name) => given[name] !== undefined)) {
    const value = given[key];
    const readings = [
      value,
      typeof value === "string" ? value.trim().toLowerCase() : value,
      Array.isArray(value) ? value.map(asNumber) : asNumber(value),
    ];
    given[key] = readings.find((reading) => jobSchema.shape[key].safeParse(reading).success) ?? value;
  }
  return given;
}

/** A model that is extended keeps its corrections, and its variables. */
function inheritedCorrections(job: z.output<typeof jobSchema>): Partial<Pick<Job, (typeof CORRECTION_KEYS)[number]>> {
  if (!job.extend) return {};
  const kept = job.extend.job;
  for (const key of CORRECTION_KEYS) {
    const given = JSON.stringify(job[key]);
    if (given === JSON.stringify(DEFAULTS[key]) || given === JSON.stringify(kept[key])) continue;
    throw wrong(`the model to extend keeps its own corrections. Leave ${key} out.`);
  }
  if (job.mostVariable || job.sharedColumns)
    throw wrong("the model to extend keeps its own variables. Leave out mostVariable and sharedColumns.");
  const covariates = job.extend.corrections?.covariates ?? [];
  if (covariates.length !== (kept.adjustFor?.length ?? 0))
    throw wrong("the model to extend lacks its covariates' coefficients. Use the model.json that a job wrote.");
  return Object.fromEntries(CORRECTION_KEYS.map((key) => [key, kept[key] ?? DEFAULTS[key]]));
}

function requireCountOfMethod(job: Job): void {
  const { components, extend } = job;
  if (components === "auto" && !methodOf(job).takesAuto) {
    throw wrong(
      `method ${job.method} has no test against noise, so components cannot be auto. Give a number, or a share of variance.`,
    );
  }
  const total = components !== "auto" && components >= 1 ? components : undefined;
  if (extend) requireExtendable(job, extend, total ?? 0);
  const fitted = total && total - (extend?.components.length ?? 0);
  for (const key of ["lambda", "nonzeros"] as const) {
    const values = job[key];
    if (!Array.isArray(values) || values.length === 1 || values.length === fitted) continue;
    if (!fitted)
      throw wrong(`${key} has ${values.length} values, and the number of components is not known yet. Give one.`);
    throw wrong(`${key} has ${values.length} values for ${counted(fitted, "component")}. Give one, or one for each.`);
  }
}

/** A setting that the method would ignore is a misunderstanding, unless it only repeats the default. */
function requireKeysOfMethod(job: ParsedJob): void {
  const stray = JOB_KEYS.find((key) => !takesSetting(job.method, key) && job[key] !== DEFAULTS[key]);
  if (!stray) return;
  const names = METHOD_NAMES.filter((name) => takesSetting(name, stray)).join(", ");
  throw wrong(`method ${job.method} has no setting ${stray}. Leave it out, or use a method that has it: ${names}.`);
}

function requireExtendable(job: Job, model: NonNullable<Job["extend"]>, total: number): void {
  const lists = [
    model.center,
    model.scale,
    ...model.components.map((component) => component.loadings),
    ...(model.corrections?.covariates ?? []).map(({ coefficients }) => coefficients),
  ];
  if (lists.some((list) => list?.length !== model.variables.length)) {
    throw wrong("extend needs a model with one shared loading for each variable; a multi-source model has none.");
  }
  if (job.scale !== (model.job.scale ?? job.scale)) {
    throw wrong(`the model to extend keeps its own scaling (${model.job.scale}). Leave --scale out.`);
  }
  const kept = model.components.length;
  if (total <= kept) {
    throw wrong(`the model to extend has ${counted(kept, "component")}. Give the new total: --components ${kept + 1}.`);
  }
}

/**
 * The settings that apply to the job's method: what is stored, sent, and can be submitted again. A newer key is left out
 * while it has its default, since an older worker or coordinator would refuse the job for it.
 */
export function settingsOf(job: ParsedJob): JobSettings {
  const keys = JOB_KEYS.filter(
    (key) => takesSetting(job.method, key) && job[key] !== (FIRST_KEYS.has(key) ? undefined : DEFAULTS[key]),
  );
  const given = keys.filter((key) => key !== "components" || !job.leavesCount);
  return Object.fromEntries(given.map((key) => [key, job[key]]));
}
