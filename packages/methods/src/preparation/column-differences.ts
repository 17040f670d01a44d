import { columnFinder, groupIndices, quotedList } from "@fedspca/core";

const MOST_LINES = 10;

/** A site's numeric columns, and those that hold text. */
export interface Offered {
  readonly variables: readonly string[];
  readonly leftOut: readonly string[];
}

/** In the first site's order and spelling. */
export function sharedVariables(offers: readonly Offered[]): string[] {
  const finders = offers.map(({ variables }) => columnFinder(variables));
  return offers[0].variables.filter((name) => finders.every((find) => find(name) >= 0));
}

/** Which site has which of the columns that not all have: a line for each combination. Empty if all have all. */
export function columnDifferences(sites: readonly string[], offers: readonly Offered[]): string {
  let all: string[] = [];
  for (const { variables } of offers) {
    const find = columnFinder(all);
    all = [...all, ...variables.filter((name) => find(name) < 0)];
  }
  const finders = offers.map(({ variables, leftOut }) => [columnFinder(variables), columnFinder(leftOut)]);
  const STATES = ["at site", "as text at site", "not at site"];
  const statesOf = (name: string): string =>
    finders.map(([numeric, text]) => (numeric(name) >= 0 ? 0 : text(name) >= 0 ? 1 : 2)).join("");
  const groups = [...groupIndices(all.map(statesOf))].filter(([states]) => /[12]/.test(states));
  const lines = groups.slice(0, MOST_LINES).map(([states, columns]) => {
    const places = STATES.flatMap((words, state) => {
      const names = sites.filter((_, site) => states[site] === String(state));
      return names.length > 0 ? `${words} ${quotedList(names)}` : [];
    });
    return `  ${quotedList(columns.map((column) => all[column]))}: ${places.join("; ")}`;
  });
  const more =
    groups.length > MOST_LINES
      ? [`  and ${groups.length - MOST_LINES} more combinations; \`fedspca sites --columns\` has them all`]
      : [];
  return [...lines, ...more].join("\n");
}
