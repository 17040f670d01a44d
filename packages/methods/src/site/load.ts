import type { ColumnInfo, Job, SiteData, Summary, Table } from "@fedspca/core";
import { columnFinder, groupIndices, quoted, type Selection, SiteError } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import { dataColumns } from "./covariates.ts";
import { dealRows } from "./deal.ts";
import { preferringEngine } from "./from-engine.ts";
import { RunningSummary } from "./moments.ts";
import type { Needs } from "./needs.ts";
import { MajorityVote, RareTally, rareInFolds, rareInGroups } from "./rare-cells.ts";
import { selectColumns } from "./selection.ts";
import { SingledOutTally } from "./singled-out.ts";
import { type Reading, type RowWitness, readUsableRows, type UsableRows } from "./usable-rows.ts";

/** Squares of anything smaller would fall below the resolution of the exact sums. */
const SMALLEST_COLUMN = 1e-25;

export async function columnsOf(table: Table): Promise<readonly ColumnInfo[]> {
  return table.kind === "rows"
    ? table.columns()
    : (await table.read()).columns.map((name) => ({ name, kind: "number" }));
}

/** Which of the table's columns the job would read. */
export async function planReading(table: Table, job: Job, needs: Needs): Promise<Selection> {
  if (table.kind === "rows") return selectColumns(await table.columns(), job, needs);
  const cause = [
    job.validate && "--validate",
    job.preprocess !== "none" && "--preprocess",
    job.sourceColumn !== undefined && "--source-column",
    needs.data !== "summary" && `method ${job.method}, scale ${job.scale}`,
  ].find(Boolean);
  const onlySummary = (what: string): SiteError =>
    new SiteError(
      "refused",
      `this job (${what}) needs rows, and the site has only a summary of them. Give the site its rows, or do ` +
        "without: a summary serves the methods that work from the covariance, with --scale sd or none.",
    );
  if (cause) throw onlySummary(cause);
  const selection = selectColumns(await columnsOf(table), job, needs);
  if (selection.covariates.some(({ level }) => level !== undefined)) throw onlySummary("an indicator in --adjust-for");
  return selection;
}

/** Reads the table once. A tall site keeps only its summary, unless one of the job's steps needs the rows. */
export async function loadSiteData(
  table: Table,
  job: Job,
  needs: Needs,
  selection: Selection,
  witness?: () => RowWitness,
): Promise<SiteData> {
  const data =
    table.kind === "summary"
      ? fromSummary(await table.read(), selection)
      : await preferringEngine({ table, selection, job, witness, needs }, fromRows);
  if (data.rowCount === 0) {
    const cause = data.droppedRows > 0 ? "every row has a missing cell. Try --missing mean" : "the data has no rows";
    throw new SiteError("input", `${cause}. \`fedspca check\` shows how it is read.`);
  }
  for (const [index, name] of dataColumns(selection).entries()) {
    const size = Math.abs(data.mean[index]) + Math.sqrt(data.squares[index]);
    if (size > 0 && size < SMALLEST_COLUMN) {
      throw new SiteError("input", `column ${quoted(name)} is too small to sum exactly. Express it in smaller units.`);
    }
  }
  return { ...data, notices: [...(data.notices ?? []), ...(table.notices?.() ?? [])] };
}

/** What a site holds before it has read a row. */
export function noRowsYet(selection: Selection): SiteData {
  const width = dataColumns(selection).length;
  const content = { kind: "rows", rows: new Matrix(0, width), extras: new Matrix(0, selection.extras.length) } as const;
  return {
    selection,
    rowCount: 0,
    droppedRows: 0,
    hasMeans: true,
    hasUnits: true,
    ...new RunningSummary(width).moments,
    content,
  };
}

function fromSummary(summary: Summary, selection: Selection): SiteData {
  const indices = [...selection.variables, ...selection.covariates.map(({ column }) => column)].map(
    columnFinder(summary.columns),
  );
  const scatter = summary.covariance
    .selectRows(indices)
    .selectColumns(indices)
    .scaled(summary.rows - 1);
  const mean = Float64Array.from(indices, (index) => summary.mean?.[index] ?? 0);
  return {
    selection,
    rowCount: summary.rows,
    droppedRows: 0,
    hasMeans: summary.mean !== undefined,
    hasUnits: summary.covariance.diagonal().some((variance) => variance !== 1),
    observed: mean.map(() => summary.rows),
    mean,
    squares: scatter.diagonal(),
    content: { kind: "scatter", filled: async () => ({ mean, scatter }) },
  };
}

async function fromRows(reading: Reading): Promise<SiteData> {
  const { selection } = reading;
  const width = dataColumns(selection).length;
  const tally = new SingledOutTally(selection);
  const keepRows = reading.needs.data === "rows";
  const summary = new RunningSummary(width, reading.needs.kernel);
  let held: UsableRows[] | undefined = [];
  let rowCount = 0;
  const { rareRows = 0, folds } = reading.needs;
  const rare = rareRows > 0 ? new RareTally(width, rareRows) : undefined;
  const vote = rare && folds ? new MajorityVote(width) : undefined;
  const onRow = (cells: Float64Array): void => {
    rare?.add(cells);
    vote?.add(cells);
  };
  const dropped = await readUsableRows(
    { ...reading, onRow },
    (batch) => {
      rowCount += batch.rows.rows;
      if (held && !keepRows && rowCount > width) {
        for (const earlier of held) summary.add(earlier.rows, true);
        held = undefined;
      }
      if (held) held.push({ ...batch, rows: batch.rows.copy(), extras: batch.extras.copy() });
      else summary.add(batch.rows, true);
    },
    tally,
  );
  for (const batch of held ?? []) summary.add(batch.rows, false);
  const content = held ? joined(held, selection) : scatterContent(reading, summary, rowCount);
  held = undefined;
  const deal = folds ? await dealRows(reading.table, rowCount, dropped) : undefined;
  const readAgain = (each: typeof onRow): Promise<unknown> => readUsableRows({ ...reading, onRow: each }, () => {});
  return {
    selection,
    rowCount,
    droppedRows: dropped.length,
    hasMeans: true,
    hasUnits: true,
    ...summary.moments,
    extremes: summary.extremes,
    singledOut: tally.result(),
    rare: rare && {
      atSite: rare.columns(),
      inSource: content.kind === "rows" ? rareInGroups(content.rows, content.sources?.values() ?? [], rareRows) : [],
      inFold: vote && deal ? await rareInFolds(readAgain, vote.values, deal, rareRows) : [],
    },
    deal,
    content,
  };
}

function joined(batches: readonly UsableRows[], selection: Selection): SiteData["content"] {
  const stacked = (part: "rows" | "extras", columns: number): Matrix => {
    const whole = new Matrix(
      batches.reduce((rows, batch) => rows + batch.rows.rows, 0),
      columns,
    );
    let offset = 0;
    for (const batch of batches) {
      whole.data.set(batch[part].data, offset);
      offset += batch[part].data.length;
    }
    return whole;
  };
  return {
    kind: "rows",
    rows: stacked("rows", dataColumns(selection).length),
    extras: stacked("extras", selection.extras.length),
    sources: selection.source === undefined ? undefined : groupIndices(batches.flatMap((batch) => batch.sources)),
  };
}

/** With gaps, the scatter depends on the pooled means that fill them, so the table is read again once they are known. */
function scatterContent(reading: Reading, first: RunningSummary, rowCount: number): SiteData["content"] {
  const hasGaps = (column: number): boolean => first.moments.observed[column] < rowCount;
  let [summary, used] = [first, first.moments.mean.map(() => Number.NaN)];
  const filled = async (fill: Float64Array): Promise<{ mean: Float64Array; scatter: Matrix }> => {
    const isServed = (value: number, column: number): boolean =>
      !hasGaps(column) || value === used[column] || (Number.isNaN(value) && summary !== first);
    if (!fill.every(isServed)) {
      const [again, values] = [new RunningSummary(fill.length, reading.needs.kernel), fill.map((value) => value || 0)];
      await readUsableRows(reading, ({ rows }) =>
        again.add(
          rows.map((value, _, column) => (Number.isNaN(value) ? values[column] : value)),
          true,
        ),
      );
      [summary, used] = [again, values];
    }
    if (!summary.scatter) throw new SiteError("failed", "the data changed while it was read. Run the job again.");
    return { mean: summary.moments.mean, scatter: summary.scatter };
  };
  return { kind: "scatter", filled, reread: (receive) => readUsableRows(reading, ({ rows }) => receive(rows)) };
}
