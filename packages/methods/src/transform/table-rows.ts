import {
  type ColumnInfo,
  type Covariate,
  columnFinder,
  FedspcaError,
  type Model,
  messageOf,
  quoted,
  quotedList,
  type RowTable,
  type ScoringListener,
} from "@fedspca/core";
import { covariateReaders, covariateRequest, findCovariates } from "../site/covariates.ts";
import { NO_LOGARITHM, preprocessRow } from "../site/preprocess.ts";
import { gapRule } from "./row-scorer.ts";
import type { SourceFinder } from "./row-source.ts";

export interface Layout {
  /** The model's variables; or with clr, all the parts. */
  readonly inputs: readonly string[];
  /** The table's spelling of each input that it has, and where each stands among them. */
  readonly numbers: string[];
  readonly positions: number[];
  readonly covariates: readonly Covariate[];
  readonly carried: ColumnInfo[];
  /** Under `siteEffects`, the carried column that names each row's site, or -1. */
  readonly siteColumn: number;
}

export async function layoutOf(
  model: Model,
  table: RowTable,
  siteColumn: string | undefined = model.run.siteColumn,
): Promise<Layout> {
  const wrong = (message: string): FedspcaError => new FedspcaError("input", `${table.name}: ${message}`);
  const columns = await table.columns();
  const names = columns.map(({ name }) => name);
  const inputs = model.corrections?.parts ?? model.variables;
  const found = inputs.map(columnFinder(names));
  const lacking = inputs.filter((_, index) => found[index] < 0);
  if (lacking.length > 0 && (gapRule(model) !== "observed" || lacking.length === found.length)) {
    throw wrong(
      `there is no column ${quotedList(lacking)}, which the model needs. \`fedspca check\` shows how the data is read.`,
    );
  }
  const positions = [...found.keys()].filter((index) => found[index] >= 0);
  const taken = new Set(positions.map((index) => found[index]));
  if (taken.size < positions.length) {
    throw wrong(
      "one column fits two of the model's variables, which differ only in case or spacing. Spell the columns as the model does.",
    );
  }
  let covariates: Covariate[];
  try {
    covariates = findCovariates(
      (model.corrections?.covariates ?? []).map(({ name }) => name),
      columns,
    );
  } catch (error) {
    throw wrong(
      `${messageOf(error).split(". ")[0]}, and the model was adjusted for it. \`fedspca check\` shows how the data is read.`,
    );
  }
  const carried = columns.filter((_, index) => !taken.has(index));
  const bySite = siteColumn !== undefined && (model.job.siteEffects ?? "keep") !== "keep";
  const place = bySite ? columnFinder(carried.map(({ name }) => name))(siteColumn) : -1;
  return {
    inputs,
    numbers: positions.map((index) => names[found[index]]),
    positions,
    covariates,
    carried,
    siteColumn: place,
  };
}

export interface TableRow {
  readonly rowNumber: number;
  /** The model's variables, preprocessed, and then its covariates. A gap is NaN. */
  readonly cells: Float64Array;
  readonly carried: string[];
  readonly source?: string;
  readonly site?: string;
}

/** The rows that the model's `missing` rule lets pass, holding one block at a time. */
export async function* tableRows(
  model: Model,
  table: RowTable,
  layout: Layout,
  sourceOf: SourceFinder,
  onGap?: ScoringListener["onGap"],
): AsyncGenerator<TableRow> {
  const { inputs, positions, covariates, siteColumn } = layout;
  const request = {
    numbers: [...layout.numbers, ...covariateRequest(covariates).numbers],
    labels: layout.carried.map(({ name }) => name),
  };
  const readers = covariateReaders(covariates, request);
  const names = [...inputs, ...covariates.map(({ column }) => column)];
  const kept = [...model.variables.map(columnFinder(inputs)), ...covariates.map((_, k) => inputs.length + k)];
  const { preprocess = "none", pseudocount = 0 } = model.job;
  const rule = gapRule(model);
  for await (const block of table.blocks(request)) {
    for (let index = 0; index < block.values.rows; index++) {
      const row = new Float64Array(names.length).fill(Number.NaN);
      for (let j = 0; j < positions.length; j++) row[positions[j]] = block.values.get(index, j);
      for (const [k, read] of readers.entries()) row[inputs.length + k] = read(block, index);
      const carried = block.labels.map((cells) => cells[index]);
      const [source, site, rowNumber] = [sourceOf(carried), carried[siteColumn], block.rowNumbers[index]];
      const fault = (column: string, cause: string): FedspcaError =>
        new FedspcaError("input", `${table.name}, row ${rowNumber}, column ${quoted(column)}: the cell ${cause}.`);
      if (site === "" && rule !== "drop")
        throw fault(request.labels[siteColumn], "names no site.\nFill it in, or use --missing drop");
      const gap = row.findIndex(
        (cell, j) => Number.isNaN(cell) && (rule === "error" || (rule === "observed" && j >= inputs.length)),
      );
      if (gap >= 0) throw fault(names[gap], "is missing.\nFill it in, or use --missing drop or --missing mean");
      if (rule !== "error" && (row.some(Number.isNaN) || (rule === "drop" && (source === "" || site === "")))) {
        onGap?.(rule, rowNumber);
        if (rule === "drop") continue;
      }
      const measured = row.subarray(0, inputs.length);
      const low = preprocess === "none" ? -1 : measured.findIndex((cell) => cell + pseudocount <= 0);
      if (low >= 0)
        throw fault(inputs[low], `${NO_LOGARITHM}.\nCorrect it, or fit the model with a larger --pseudocount`);
      preprocessRow(measured, model.job);
      yield {
        rowNumber,
        cells: kept.length === row.length ? row : Float64Array.from(kept, (j) => row[j]),
        carried,
        source,
        site,
      };
    }
  }
}
