import type { RowScore, ScoredRow, ScoredTable } from "@fedspca/core";
import { columnKey, counted, FedspcaError, quoted } from "@fedspca/core";
import { csvLine, type DataInput } from "@fedspca/tables";
import * as z from "zod";
import { writeThroughDraft } from "./draft-file.ts";
import type { Model } from "./model.ts";
import { callbackOption, checkOptions, required } from "./options.ts";
import { inputFiles, modelOf, openScoring, type ScoringOptions, scoringKeys } from "./scoring.ts";

export interface TransformOptions extends ScoringOptions {
  readonly data: DataInput;
  /** A CSV file to stream the rows into, instead of returning them. */
  readonly out?: string;
  /** Called now and then with the number of rows scored so far. */
  onProgress?(progress: { rows: number }): void;
}

export interface TransformedRow extends RowScore, Pick<ScoredRow, "rowNumber" | "source"> {
  /** The cells of the columns that are not variables, as text. */
  carried: Record<string, string>;
}

export interface Transformed {
  /** How many rows were scored, and how many of them are flagged. */
  scored: number;
  outliers: number;
  /** Empty when they went to `out`. */
  rows: TransformedRow[];
  warnings: string[];
}

const optionsSchema = z.strictObject({
  ...scoringKeys,
  data: required,
  onProgress: callbackOption,
});

const PROGRESS_ROWS = 10_000;
const TREATMENTS = {
  drop: "left out",
  mean: "scored with the gap at the model's mean",
  observed: "scored from the observed cells",
};

/** Each row's scores, its two distances and its outlier flag. It runs where the rows are, and contacts nobody. */
export async function transform(options: TransformOptions): Promise<Transformed> {
  checkOptions("transform", optionsSchema, options);
  const { out, signal } = options;
  const model = modelOf(options);
  const table = await openScoring(model, options.data, options);
  const carried = table.carried.map(({ name }) => name);
  const result: Transformed = { scored: 0, outliers: 0, rows: [], warnings: [] };
  const warn = (message: string): void => {
    result.warnings.push(message);
    options.onWarning?.(message);
  };
  const scoreAll = async (receive: (row: ScoredRow) => void): Promise<void> => {
    for await (const row of scoredRows(table, warn)) {
      signal?.throwIfAborted();
      receive(row);
      result.outliers += Number(row.outlier);
      if (++result.scored % PROGRESS_ROWS === 0) options.onProgress?.({ rows: result.scored });
    }
  };

  if (out === undefined) {
    const named = (cells: string[]): Record<string, string> =>
      Object.fromEntries(cells.map((cell, index) => [carried[index], cell]));
    await scoreAll((row) => result.rows.push({ ...row, carried: named(row.carried) }));
    return result;
  }
  await writeThroughDraft(out, inputFiles(options), async (write) => {
    write(csvLine(headerOf(model, carried, warn)));
    await scoreAll(({ carried, scores, weightedScores = [], scoreDistance, orthogonalDistance, outlier }) =>
      write(csvLine([...carried, ...scores, ...weightedScores, scoreDistance, orthogonalDistance, outlier])),
    );
  });
  return result;
}

/** The table's scored rows, and then a warning if some had gaps. */
async function* scoredRows(table: ScoredTable, warn: (message: string) => void): AsyncGenerator<ScoredRow> {
  let gaps: { treatment: keyof typeof TREATMENTS; first: number; count: number } | undefined;
  let isEmpty = true;
  const onGap = (treatment: keyof typeof TREATMENTS, first: number): void => {
    gaps ??= { treatment, first, count: 0 };
    gaps.count += 1;
  };
  for await (const row of table.rows({ onGap, onWarning: warn })) {
    isEmpty = false;
    yield row;
  }
  if (isEmpty) {
    const cause = gaps ? "every row has a missing cell. Try --missing mean" : "there are no rows";
    throw new FedspcaError("input", `${table.name}: ${cause}. \`fedspca check\` shows how the data is read.`);
  }
  if (gaps)
    warn(
      `${counted(gaps.count, "row")} with a missing cell ${TREATMENTS[gaps.treatment]}; the first is row ${gaps.first}.`,
    );
}

/** The results keep their names, since scripts rely on them. A carried column gives way. */
function headerOf({ components }: Model, carried: readonly string[], warn: (message: string) => void): string[] {
  const results = [
    ...components.map((_, index) => `PC${index + 1}`),
    ...components.flatMap(({ scoreWeights }, index) => (scoreWeights ? [`weightedPC${index + 1}`] : [])),
    "scoreDistance",
    "orthogonalDistance",
    "outlier",
  ];
  const reserved = new Set(results.map(columnKey));
  const renamed = carried.map((name) => {
    let free = name;
    while (reserved.has(columnKey(free)) || (free !== name && carried.includes(free))) free += ".input";
    if (free !== name) warn(`Column ${quoted(name)} has the name of a result, and is written as ${quoted(free)}.`);
    return free;
  });
  return [...renamed, ...results];
}
