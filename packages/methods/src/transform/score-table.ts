import type { ColumnInfo, GapTreatment, Model, RowScore, RowTable, ScoredRow, ScoredTable } from "@fedspca/core";
import { columnFinder, FedspcaError, quoted, quotedList } from "@fedspca/core";
import { gapRule, rowScorer } from "./row-scorer.ts";

export interface ScoreOptions {
  /** The source of every row. It wins over the model's `sourceColumn`. */
  readonly source?: string;
  /** The site's name, which serves as the source when nothing else names one. */
  readonly site?: string;
}

interface Layout {
  /** The table's spelling of each variable that it has, and where each stands among the model's. */
  readonly numbers: string[];
  readonly positions: number[];
  readonly carried: ColumnInfo[];
}

async function layoutOf(model: Model, table: RowTable): Promise<Layout> {
  const columns = await table.columns();
  const names = columns.map(({ name }) => name);
  const found = model.variables.map(columnFinder(names));
  const lacking = model.variables.filter((_, index) => found[index] < 0);
  if (lacking.length > 0 && (gapRule(model) !== "observed" || lacking.length === found.length)) {
    const cause = `there is no column ${quotedList(lacking)}, which the model needs`;
    throw new FedspcaError("input", `${table.name}: ${cause}. \`fedspca check\` shows how the data is read.`);
  }
  const positions = [...found.keys()].filter((index) => found[index] >= 0);
  const taken = new Set(positions.map((index) => found[index]));
  if (taken.size < positions.length) {
    const cause = "one column fits two of the model's variables, which differ only in case or spacing";
    throw new FedspcaError("input", `${table.name}: ${cause}. Spell the columns as the model does.`);
  }
  const numbers = positions.map((index) => names[found[index]]);
  return { numbers, positions, carried: columns.filter((_, index) => !taken.has(index)) };
}

/** Finds a row's source from its carried cells. */
function sourceFinder(
  { sources, job }: Model,
  table: RowTable,
  carried: readonly string[],
  { source, site }: ScoreOptions,
): (cells: readonly string[]) => string | undefined {
  if (!sources) {
    if (source === undefined) return () => undefined;
    throw new FedspcaError("input", "This model has one set of loadings for all rows. Leave out --source.");
  }
  const column = job.sourceColumn === undefined ? -1 : columnFinder(carried)(job.sourceColumn);
  if (source === undefined && column >= 0) return (cells) => cells[column];
  const names = sources.map(({ name }) => name);
  const name = source ?? (names.length === 1 ? names[0] : site);
  if (name !== undefined && names.includes(name)) return () => name;
  const noColumn = job.sourceColumn === undefined ? "" : `there is no column ${quoted(job.sourceColumn)}, and `;
  const cause =
    source === undefined ? `${noColumn}nothing names the rows' source` : `the model has no source ${quoted(source)}`;
  throw new FedspcaError("input", `${table.name}: ${cause}. Give --source with one of ${quotedList(names)}.`);
}

/** Holds a table against a model. Columns are matched by name. */
export async function scoreTable(model: Model, table: RowTable, options: ScoreOptions = {}): Promise<ScoredTable> {
  const layout = await layoutOf(model, table);
  return {
    name: table.name,
    carried: layout.carried,
    rows: (onGap) => scoredRows(model, table, layout, options, onGap),
  };
}

async function* scoredRows(
  model: Model,
  table: RowTable,
  { numbers, positions, carried: columns }: Layout,
  options: ScoreOptions,
  onGap?: (treatment: GapTreatment, rowNumber: number) => void,
): AsyncGenerator<ScoredRow> {
  const labels = columns.map(({ name }) => name);
  const sourceOf = sourceFinder(model, table, labels, options);
  const score = rowScorer(model);
  const rule = gapRule(model);
  const row = new Float64Array(model.variables.length).fill(Number.NaN);
  for await (const block of table.blocks({ numbers, labels })) {
    for (let index = 0; index < block.values.rows; index++) {
      for (let j = 0; j < positions.length; j++) row[positions[j]] = block.values.get(index, j);
      const carried = block.labels.map((cells) => cells[index]);
      const [source, rowNumber] = [sourceOf(carried), block.rowNumbers[index]];
      if (rule !== "error" && (row.some(Number.isNaN) || (rule === "drop" && source === ""))) {
        onGap?.(rule, rowNumber);
        if (rule === "drop") continue;
      }
      let scored: RowScore;
      try {
        scored = score(row, source);
      } catch (error) {
        if (!(error instanceof FedspcaError)) throw error;
        throw new FedspcaError(error.fault, `${table.name}, row ${rowNumber}, ${error.message}`);
      }
      yield { rowNumber, ...(source !== undefined && { source }), carried, ...scored };
    }
  }
}
