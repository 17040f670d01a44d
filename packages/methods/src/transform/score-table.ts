import type { RowScore } from "@fedspca/core";
import {
  FedspcaError,
  type Model,
  type RowTable,
  type ScoredRow,
  type ScoredTable,
  type ScoringListener,
} from "@fedspca/core";
import { correctorFor } from "./corrector.ts";
import { FlagTally } from "./flag-tally.ts";
import { rowScorer } from "./row-scorer.ts";
import { type SourceOptions, sourceFinder } from "./row-source.ts";
import { type Layout, layoutOf, tableRows } from "./table-rows.ts";

/** Holds a table against a model. Columns are matched by name. */
export async function scoreTable(model: Model, table: RowTable, options: SourceOptions = {}): Promise<ScoredTable> {
  const layout = await layoutOf(model, table, options.siteColumn);
  return {
    name: table.name,
    carried: layout.carried,
    rows: (listener = {}) => scoredRows(model, table, layout, options, listener),
  };
}

async function* scoredRows(
  model: Model,
  table: RowTable,
  layout: Layout,
  options: SourceOptions,
  { onGap, onWarning = () => {} }: ScoringListener,
): AsyncGenerator<ScoredRow> {
  const sourceOf = await sourceFinder(model, table, layout.carried, options, onWarning);
  const correct = await correctorFor(model, () => tableRows(model, table, layout, sourceOf), table.name, onWarning);
  const tally = new FlagTally(model.variables);
  const score = rowScorer(model, (parts) => tally.add(parts));
  let count = 0;
  for await (const row of tableRows(model, table, layout, sourceOf, onGap)) {
    const { rowNumber, source, carried } = row;
    let scored: RowScore;
    try {
      scored = score(correct(row), source);
    } catch (error) {
      if (!(error instanceof FedspcaError)) throw error;
      throw new FedspcaError(error.fault, `${table.name}, row ${rowNumber}, ${error.message}`);
    }
    count += 1;
    yield { rowNumber, ...(source !== undefined && { source }), carried, ...scored };
  }
  const warning = tally.warning(count, model.privacy !== undefined);
  if (warning) onWarning(warning);
}
