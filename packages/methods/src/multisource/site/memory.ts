import type { Site } from "@fedspca/core";
import { misfit } from "@fedspca/core";
import type { SiteMemory } from "../../site/site.ts";

/** Builds a state the first time only, so that repeating a step with another input gains a coordinator nothing. */
export function once<State>(memory: SiteMemory<State>, site: Site, build: () => State): State {
  try {
    return memory.get(site);
  } catch {
    return memory.set(site, build());
  }
}

/** Refuses an input whose sizes are not those of the site's data. */
export function requireSizes(given: readonly number[], expected: number): void {
  if (given.some((size) => size !== expected)) throw misfit();
}
