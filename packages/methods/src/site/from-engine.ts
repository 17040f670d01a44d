import type { EngineRequest, EngineSummary, SingledOut, SiteData } from "@fedspca/core";
import { Matrix, range } from "@fedspca/numerics";
import { engineRequest, streamingNotices } from "./engine-request.ts";
import { isRare } from "./rare-cells.ts";
import { byZeros, smallerSide } from "./singled-out.ts";
import type { Reading } from "./usable-rows.ts";

/** The site's data from its database's summary, or else from `fromRows`. */
export async function preferringEngine(
  reading: Reading,
  fromRows: (reading: Reading) => Promise<SiteData>,
): Promise<SiteData> {
  const { table, selection, job, needs } = reading;
  if (!table.engine || streamingNotices(table, job, needs).length > 0) return fromRows(reading);
  const request = engineRequest(table, selection, job, needs);
  const summary = await table.engine.summarise(request);
  if ("message" in summary) return { ...(await fromRows(reading)), notices: [summary] };

  const { rows, droppedRows, observed, origin, sums, scatter, extremes, commonest } = summary;
  const offset = observed.map((cells, j) => sums[j] / Math.max(cells, 1));
  const rare = (j: number): boolean => commonest[j] > 0 && isRare(observed[j], commonest[j], rows, request.rareRows);
  return {
    selection,
    rowCount: rows,
    droppedRows,
    hasMeans: true,
    hasUnits: true,
    observed,
    mean: origin.map((value, j) => value + offset[j]),
    squares: offset.map((shift, j) => Math.max(scatter.get(j, j) + sums[j] * (sums[j] / rows - shift), 0)),
    extremes,
    singledOut: singledOutIn(summary, request),
    rare: request.rareRows > 0 ? { atSite: range(origin.length).filter(rare), inSource: [], inFold: [] } : undefined,
    content: { kind: "scatter", filled: async (fill) => filled(summary, fill) },
  };
}

/** A filled cell is origin + d + (fill - origin) g, so one summary serves whatever the pooled means turn out to be. */
function filled(
  { rows, observed, origin, sums, scatter }: EngineSummary,
  fill: Float64Array,
): { mean: Float64Array; scatter: Matrix } {
  const terms = range(origin.length).map((j): [term: number, weight: number][] => [[j, 1]]);
  const withGaps = range(origin.length).filter((j) => observed[j] < rows);
  for (const [index, j] of withGaps.entries())
    if (!Number.isNaN(fill[j])) terms[j].push([origin.length + index, fill[j] - origin[j]]);
  const combined = (j: number, entryOf: (term: number) => number): number =>
    terms[j].reduce((total, [term, weight]) => total + weight * entryOf(term), 0);
  return {
    mean: origin.map((value, j) => value + combined(j, (term) => sums[term]) / rows),
    scatter: Matrix.from(origin.length, origin.length, (i, j) =>
      combined(i, (left) => combined(j, (right) => scatter.get(left, right))),
    ).symmetric(),
  };
}

function totalled<Key>(counts: readonly (readonly [Key, number])[]): Map<Key, number> {
  const totals = new Map<Key, number>();
  for (const [key, count] of counts) totals.set(key, (totals.get(key) ?? 0) + count);
  return totals;
}

function singledOutIn(
  { rows, values, lowest, zeros, smallest }: EngineSummary,
  { columns, variables }: EngineRequest,
): SingledOut {
  const covariates = values.map((found, index) => {
    const { fromLabel } = columns[variables + index];
    const labels = totalled(found.map(([label, count]) => [label.trim(), count]));
    const numberOf = fromLabel ?? ((label: string): number => Number(label || Number.NaN));
    const counts = totalled([...labels].map(([label, count]) => [numberOf(label), count]));
    counts.delete(Number.NaN);
    return { counts, labels: fromLabel ? labels : new Map<string, number>() };
  });
  const hasNegative = zeros.some((_, column) => lowest[column] < 0);
  return {
    byCovariate: covariates.map(({ counts, labels }) => smallerSide(counts, labels.size, rows)),
    ...byZeros(zeros, smallest, hasNegative),
    labels: covariates.map(({ labels }) => labels),
  };
}
