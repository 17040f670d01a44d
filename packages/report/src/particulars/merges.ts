import type { Model } from "@fedspca/core";

export const MERGE_MEANING =
  "The method starts with each variable in a group of its own. At each step it joins the two groups that it judges " +
  "best to join. The components are the groups at one of these steps.";

/** A group of variables, and the groups that were joined to make it. */
export interface Branch {
  /** Counted from 1. A single variable has 0. */
  readonly step: number;
  /** In an order that keeps the members of each part together. */
  readonly members: readonly string[];
  readonly parts: readonly Branch[];
}

/** The group that each merge made, and the groups that are left at the end. */
export function mergeTree({ merges = [] }: Model): { joins: Branch[]; roots: Branch[] } {
  const latest = new Map<string, Branch>();
  const joins = merges.map((names, index): Branch => {
    const parts = [...new Set(names.map((name) => latest.get(name) ?? { step: 0, members: [name], parts: [] }))];
    const join = { step: index + 1, members: parts.flatMap(({ members }) => members), parts };
    for (const name of join.members) latest.set(name, join);
    return join;
  });
  return { joins: joins.filter(({ parts }) => parts.length > 0), roots: [...new Set(latest.values())] };
}
