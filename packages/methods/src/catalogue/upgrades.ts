import { FedspcaError, groupIndices, quoted, quotedList, type Step } from "@fedspca/core";
import { FIRST_KEYS, FIRST_METHODS, FIRST_RELEASE, FIRST_STEPS } from "./first-release.ts";
import type { ParsedJob } from "./job-schema.ts";
import { declaredSteps } from "./methods.ts";
import { settingsOf } from "./parse.ts";

/** What a site says on taking a job. A worker of the first release leaves all but the warnings empty. */
export interface Acceptance {
  readonly warnings: string[];
  readonly release: string;
  /** The job's steps that it knows. */
  readonly steps: string[];
  /** The default checks that it will not serve. A cause goes on from the site's name. */
  readonly declined: { step: string; cause: string }[];
}

/** The first thing in the job that a worker of the first release would not understand. */
export function beyondFirstRelease(job: ParsedJob): string | undefined {
  if (!FIRST_METHODS.has(job.method)) return `method ${job.method}`;
  const { components, start, method } = job;
  if (components === "auto" || (components < 1 && method !== "multisource")) return `setting components: ${components}`;
  if (start === "path") return "setting start: path";
  const key = Object.keys(settingsOf(job)).find((name) => !FIRST_KEYS.has(name));
  return key ? `setting ${key}` : unknownStep(job, FIRST_STEPS);
}

function unknownStep(job: ParsedJob, known: ReadonlySet<string>): string | undefined {
  const step = declaredSteps(job).find(({ name }) => !known.has(name));
  return step && `step ${step.name}`;
}

export function needsUpgrade(site: string, release: string, lacking: string): FedspcaError {
  return new FedspcaError(
    "refused",
    `site ${quoted(site)} runs release ${release}, which does not know this job's ${lacking}. ` +
      "Ask the site to upgrade its worker, or run a job that does not need it.",
  );
}

/** Fails the job before its first round, if the site would have to refuse a later one. */
export function requireAbilities(job: ParsedJob, site: string, { release, steps }: Acceptance): void {
  const lacking = unknownStep(job, release ? new Set(steps) : FIRST_STEPS);
  if (lacking) throw needsUpgrade(site, release || FIRST_RELEASE, lacking);
}

/** Why a default check cannot run, in words that name the sites. Undefined if all serve it. */
export function obstacleTo(step: Step, sites: readonly string[], accepted: readonly Acceptance[]): string | undefined {
  const causes = accepted.map(({ release, steps, declined }) => {
    const own = declined.find((each) => each.step === step.name)?.cause;
    return (
      own ?? (steps.includes(step.name) ? "" : `runs release ${release || FIRST_RELEASE}, and would need an upgrade`)
    );
  });
  const groups = [...groupIndices(causes)].filter(([cause]) => cause !== "");
  return (
    groups.map(([cause, indices]) => `site ${quotedList(indices.map((index) => sites[index]))} ${cause}`).join("; ") ||
    undefined
  );
}
