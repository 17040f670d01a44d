import type { Matrix } from "@fedspca/numerics";
import { SiteError } from "../errors.ts";
import type { Job } from "../job/schema.ts";
import type { Selection } from "./selection.ts";

/** Count, mean and sum of squared deviations of each column's observed cells. */
export interface ColumnMoments {
  readonly observed: Float64Array;
  readonly mean: Float64Array;
  readonly squares: Float64Array;
}

/** A site's data as one job reads it, in the site's own column order and units. Steps never change it. */
export interface SiteData extends ColumnMoments {
  readonly selection: Selection;
  readonly rowCount: number;
  readonly droppedRows: number;
  /** False for a summary that came without means. */
  readonly hasMeans: boolean;
  /** False for a summary whose variances are all 1: correlations, which have lost the columns' units. */
  readonly hasUnits: boolean;
  readonly content:
    | {
        readonly kind: "rows";
        /** rowCount x variables, NaN where a cell is missing. */
        readonly rows: Matrix;
        /** rowCount x `selection.extras` */
        readonly extras: Matrix;
        /** Each source's row indices, when the job has a `sourceColumn`. */
        readonly sources?: ReadonlyMap<string, readonly number[]>;
      }
    | {
        readonly kind: "scatter";
        /** The cross-products about their own `mean`, once missing cells hold the values of `fill`. */
        filled(fill: Float64Array): Promise<{ mean: Float64Array; scatter: Matrix }>;
      };
}

/** What a step sees. One such object lasts for one job. */
export interface Site {
  readonly name: string;
  readonly job: Job;
  readonly data: SiteData;
  /** Two released summaries must rest on the same rows, or differ in at least this many. */
  readonly minRowsChanged: number;
}

export interface SiteMemory<State> {
  get(site: Site): State;
  set(site: Site, state: State): State;
}

/** State that steps keep between the rounds of a job. It is never stored: after a restart, replay rebuilds it. */
export function siteMemory<State>(): SiteMemory<State> {
  const states = new WeakMap<Site, State>();
  return {
    get(site) {
      const state = states.get(site);
      if (state === undefined) throw new SiteError("failed", "a step came before the one that it builds on.");
      return state;
    },
    set(site, state) {
      states.set(site, state);
      return state;
    },
  };
}

/** The rows, for a step that declares `needs: "rows"`. */
export function heldRows(site: Site): Extract<SiteData["content"], { kind: "rows" }> {
  const { content } = site.data;
  if (content.kind !== "rows") throw new SiteError("failed", "a step needs rows that this job did not declare.");
  return content;
}

/** Each source's row indices. Without a `sourceColumn`, the site is its one source. */
export function sourcesOf(site: Site): ReadonlyMap<string, readonly number[]> {
  return heldRows(site).sources ?? new Map([[site.name, Array.from({ length: site.data.rowCount }, (_, row) => row)]]);
}
