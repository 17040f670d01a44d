import { SiteError } from "@fedspca/core";
import type { Policy } from "./schema.ts";

/** One way in which a job goes against a policy. Its words leave the site, so they give no count of rows. */
export interface Breach {
  readonly rule: keyof Policy;
  readonly cause: string;
  /** The setting that would allow it. */
  readonly remedy: string;
  /** For the site's own log alone. */
  readonly detail?: string;
}

export function describeBreach({ rule, cause, remedy }: Breach): string {
  return `rule ${rule}: ${cause}. The site's policy would allow it with ${remedy}.`;
}

export function refusalOf(breaches: readonly Breach[]): SiteError {
  const shareable = `refused the job under its policy's ${breaches.map(describeBreach).join("\nAlso ")}`;
  return new SiteError("refused", shareable, [shareable, ...breaches.flatMap(({ detail }) => detail ?? [])].join("\n"));
}
