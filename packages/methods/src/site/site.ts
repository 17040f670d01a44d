import { type Site, type SiteData, SiteError } from "@fedspca/core";

export interface SiteMemory<State> {
  get(site: Site): State;
  set(site: Site, state: State): State;
  /** Builds the state the first time only, so that repeating a step with another input gains a coordinator nothing. */
  once(site: Site, build: () => State): State;
}

/** State that steps keep between the rounds of a job. It is never stored: after a restart, replay rebuilds it. */
export function siteMemory<State>(): SiteMemory<State> {
  const states = new WeakMap<Site, State>();
  const set = (site: Site, state: State): State => {
    states.set(site, state);
    return state;
  };
  return {
    get(site) {
      const state = states.get(site);
      if (state === undefined) throw new SiteError("failed", "a step came before the one that it builds on.");
      return state;
    },
    set,
    once: (site, build) => states.get(site) ?? set(site, build()),
  };
}

/** The rows, for a step that declares `needs: "rows"`. */
export function heldRows(site: Pick<Site, "data">): Extract<SiteData["content"], { kind: "rows" }> {
  const { content } = site.data;
  if (content.kind !== "rows") throw new SiteError("failed", "a step needs rows that this job did not declare.");
  return content;
}

/** Each source's row indices. Without a `sourceColumn`, the site is its one source. */
export function sourcesOf(site: Pick<Site, "name" | "data">): ReadonlyMap<string, readonly number[]> {
  return heldRows(site).sources ?? new Map([[site.name, Array.from({ length: site.data.rowCount }, (_, row) => row)]]);
}
