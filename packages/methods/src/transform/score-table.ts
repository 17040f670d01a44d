import type { ColumnInfo, Model, RowScore, RowTable, ScoredRow, ScoredTable, ScoringListener } from "@fedspca/core";
import { columnFinder, FedspcaError, quotedList } from "@fedspca/core";
import { FlagTally } from "./flag-tally.ts";
import { gapRule, rowScorer } from "./row-scorer.ts";
import { type SourceOptions, sourceFinder } from "./row-source.ts";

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

/** Holds a table against a model. Columns are matched by name. */
export async function scoreTable(model: Model, table: RowTable, options: SourceOptions = {}): Promise<ScoredTable> {
  const layout = await layoutOf(model, table);
  return {
    name: table.name,
    carried: layout.carried,
    rows: (listener = {}) => scoredRows(model, table, layout, options, listener),
  };
}

async function* scoredRows(
  model: Model,
  table: RowTable,
  { numbers, positions, carried: columns }: Layout,
  options: SourceOptions,
  { onGap, onWarning = () => {} }: ScoringListener,
): AsyncGenerator<ScoredRow> {
  const labels = columns.map(({ name }) => name);
  const sourceOf = await sourceFinder(model, table, columns, options, onWarning);
  const tally = new FlagTally(model.variables);
  const score = rowScorer(model, (parts) => tally.add(parts));
  const rule = gapRule(model);
  const row = new Float64Array(model.variables.length).fill(Number.NaN);
  let count = 0;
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
      count += 1;
      yield { rowNumber, ...(source !== undefined && { source }), carried, ...scored };
    }
  }
  const warning = tally.warning(count);
  if (warning) onWarning(warning);
}
