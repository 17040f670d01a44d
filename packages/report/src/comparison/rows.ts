import { type Comparison, type ComparisonRow, counted, groupIndices } from "@fedspca/core";
import { duration, printable, whole } from "../text.ts";

export type Result = NonNullable<ComparisonRow["result"]>;

export interface TextColumn {
  readonly title: string;
  readonly numeric: boolean;
  cell(row: ComparisonRow): string;
}

/** Two decimals, because methods often differ by less than a tenth of a point. */
export const finePercent = (share: number): string => `${(100 * share).toFixed(2)}%`;

const UNEQUAL =
  "The jobs found different numbers of components, and more components explain more variance. To compare like with " +
  "like, give --components a whole number.";

/** Whether all finished jobs have the same number of components. Some methods find their own. */
export function hasOneCount(rows: readonly ComparisonRow[]): boolean {
  return new Set(rows.flatMap(({ result }) => result?.model.components.length ?? [])).size <= 1;
}

/** The table's columns, for the terminal and the page alike. `faults` has each distinct error once, and any caveat. */
export function comparisonText({ rows }: Comparison): { columns: TextColumn[]; faults: string[] } {
  const figure = (title: string, text: (result: Result) => string): TextColumn => ({
    title,
    numeric: true,
    cell: ({ result }) => (result ? text(result) : ""),
  });
  const any = (holds: (result: Result) => boolean): boolean => rows.some(({ result }) => result && holds(result));
  const columns = [
    { title: "method", numeric: false, cell: ({ method }) => method },
    { title: "asked", numeric: true, cell: ({ nonzeros }) => (nonzeros ? whole(nonzeros) : "-") },
    !hasOneCount(rows) && figure("components", ({ model }) => whole(model.components.length)),
    figure("non-zeros", ({ loadings }) => whole(loadings)),
    figure("variance", ({ share }) => finePercent(share)),
    any(({ model }) => model.components.length > 1) && figure("first", ({ firstShare }) => finePercent(firstShare)),
    any(({ heldOutShare }) => heldOutShare !== undefined) &&
      figure("held out", ({ heldOutShare }) => (heldOutShare === undefined ? "" : finePercent(heldOutShare))),
    any(({ bound }) => bound !== undefined) && figure("bound", ({ bound }) => (bound ? finePercent(bound) : "")),
    figure("rounds", ({ model }) => whole(model.run.rounds)),
    figure("time", ({ model }) => duration(model.run.seconds)),
    { title: "note", numeric: false, cell: noteOn },
  ] satisfies (TextColumn | false)[];

  const failed = rows.flatMap(({ method, error }) => (error ? [{ method, message: error.message }] : []));
  const faults = [...groupIndices(failed.map(({ message }) => message))].map(([message, indices]) => {
    const methods = new Set(indices.map((index) => failed[index].method));
    return `${[...methods].join(", ")}: ${printable(message.replaceAll("\n", " "))}`;
  });
  return {
    columns: columns.filter((column) => column !== false),
    faults: hasOneCount(rows) ? faults : [...faults, UNEQUAL],
  };
}

function noteOn({ result, error }: ComparisonRow): string {
  if (error) return error.fault === "input" ? "not possible" : error.fault;
  const marked = result?.noise && `${counted(result.noise, "component")} like noise`;
  return [!result?.converged && "did not converge", marked].filter(Boolean).join("; ");
}
