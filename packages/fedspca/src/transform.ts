import {
  carriedColumns,
  columnKey,
  commonKeys,
  counted,
  FedspcaError,
  type Model,
  parseModel,
  quoted,
  type RowScore,
  type RowTable,
  type ScoredRow,
  scoreTable,
} from "@fedspca/methods";
import { csvLine, type DataInput, describeData, openTable, type ReadOptions, siteNameOf } from "@fedspca/tables";
import * as z from "zod";
import { writeThroughDraft } from "./draft-file.ts";
import { checkOptions } from "./options.ts";
import { readModel } from "./read-model.ts";

export interface TransformOptions {
  /** A model, or the path of its model.json. */
  readonly model: Model | string;
  readonly data: DataInput;
  /** A CSV file to stream the rows into, instead of returning them. */
  readonly out?: string;
  /** For a multi-source model: the source of every row. Otherwise its `sourceColumn` tells, or the file's name. */
  readonly source?: string;
  /** What to do with a gap, instead of the model's own rule. */
  readonly missing?: "error" | "drop" | "mean";
  readonly read?: ReadOptions;
  readonly signal?: AbortSignal;
  /** Called now and then with the number of rows scored so far. */
  onProgress?(progress: { rows: number }): void;
  onWarning?(message: string): void;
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

const given = z.unknown().refine((value) => value !== undefined, "it is required");
const optionsSchema = z.strictObject({
  model: given,
  data: given,
  out: z.string().min(1).optional(),
  source: z.string().optional(),
  missing: commonKeys.missing.unwrap().optional(),
  read: z.unknown().optional(),
  signal: z.instanceof(AbortSignal).optional(),
  onProgress: z.function().optional(),
  onWarning: z.function().optional(),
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
  const { out, missing, signal } = options;
  const stored = typeof options.model === "string" ? readModel(options.model) : parseModel(options.model);
  const model = missing ? { ...stored, job: { ...stored.job, missing } } : stored;
  const spec = describeData(options.data, options.read);
  const table = await openTable(spec);
  if (table.kind !== "rows") {
    throw new FedspcaError("input", `${table.name} is a covariance or correlation matrix. Scores need the rows.`);
  }
  const carried = await carriedColumns(model, table);
  const result: Transformed = { scored: 0, outliers: 0, rows: [], warnings: [] };
  const warn = (message: string): void => {
    result.warnings.push(message);
    options.onWarning?.(message);
  };
  const scoreAll = async (receive: (row: ScoredRow) => void): Promise<void> => {
    for await (const row of scoredRows(model, table, { source: options.source, site: siteNameOf(spec) }, warn)) {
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
  const inputs = [
    ...(spec.kind === "file" ? [spec.path] : []),
    ...(typeof options.model === "string" ? [options.model] : []),
  ];
  await writeThroughDraft(out, inputs, async (write) => {
    write(csvLine(headerOf(model, carried, warn)));
    await scoreAll(({ carried, scores, weightedScores = [], scoreDistance, orthogonalDistance, outlier }) =>
      write(csvLine([...carried, ...scores, ...weightedScores, scoreDistance, orthogonalDistance, outlier])),
    );
  });
  return result;
}

/** The table's scored rows, and then a warning if some had gaps. */
async function* scoredRows(
  model: Model,
  table: RowTable,
  naming: { source?: string; site?: string },
  warn: (message: string) => void,
): AsyncGenerator<ScoredRow> {
  let gaps: { treatment: keyof typeof TREATMENTS; first: number; count: number } | undefined;
  let isEmpty = true;
  const onGap = (treatment: keyof typeof TREATMENTS, first: number): void => {
    gaps ??= { treatment, first, count: 0 };
    gaps.count += 1;
  };
  for await (const row of scoreTable(model, table, { ...naming, onGap })) {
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
