import { FedspcaError, type Model, type RowTable, type ScoreOptions, scoreTable } from "@fedspca/methods";
import { seededRandom } from "@fedspca/numerics";
import { type LabelColumn, labelColumns, namingColumn } from "./row-labels.ts";

const SAMPLE = 1500;
const WORST = 200;

export interface LocalRow {
  readonly rowNumber: number;
  /** Its cell in the column that names the rows, or else `row 17`. */
  readonly label: string;
  readonly source?: string;
  readonly scores: readonly number[];
  /** The score distance and the orthogonal one. */
  readonly distances: readonly [number, number];
  /** Each distance over its cut-off. */
  readonly ratios: readonly [number, number];
  readonly outlier: boolean;
}

/** What the report needs of a site's rows. Its size does not grow with their number. */
export interface LocalScores {
  readonly dataName: string;
  readonly rows: number;
  /** Rows with a gap that were left out, and those that were scored all the same. */
  readonly gaps: { readonly dropped: number; readonly scored: number };
  readonly outliers: number;
  /** The sources that the rows belong to. */
  readonly sources: readonly string[];
  readonly labelColumn?: string;
  /** A seeded uniform sample, joined by `worst`. */
  readonly drawn: readonly LocalRow[];
  /** The outliers furthest beyond a cut-off, the furthest first. */
  readonly worst: readonly LocalRow[];
}

type KeptRow = Omit<LocalRow, "label"> & { readonly cells: readonly string[] };

const excess = ({ ratios }: Pick<LocalRow, "ratios">): number => Math.max(...ratios);
const worstOf = (rows: readonly KeptRow[]): KeptRow[] =>
  rows.toSorted((left, right) => excess(right) - excess(left)).slice(0, WORST);

function labelled(kept: Iterable<KeptRow>, column: LabelColumn | undefined): LocalRow[] {
  return [...kept].map(({ cells, ...row }) => ({
    ...row,
    label: column ? cells[column.index] : `row ${row.rowNumber}`,
  }));
}

/** Scores a table in one pass. */
export async function localScores(
  model: Model,
  table: RowTable,
  options: Omit<ScoreOptions, "onGap"> = {},
): Promise<LocalScores> {
  const candidates = await labelColumns(model, table);
  const rules = new Map(model.sources?.map(({ name, outlierRule }) => [name, outlierRule]));
  const random = seededRandom(1);
  const gaps = { dropped: 0, scored: 0 };
  const onGap = (treatment: string): void => {
    gaps[treatment === "drop" ? "dropped" : "scored"] += 1;
  };
  const sources = new Set<string>();
  const sample: KeptRow[] = [];
  let worst: KeptRow[] = [];
  let [rows, outliers] = [0, 0];
  for await (const scored of scoreTable(model, table, { ...options, onGap })) {
    const { rowNumber, source, scores, scoreDistance, orthogonalDistance, outlier, carried } = scored;
    const { scoreCutoff = 0, orthogonalCutoff = 0 } =
      (source === undefined ? model.outlierRule : rules.get(source)) ?? {};
    const ratios = [scoreDistance / scoreCutoff || 0, orthogonalDistance / orthogonalCutoff || 0] as const;
    const distances = [scoreDistance, orthogonalDistance] as const;
    const row: KeptRow = { rowNumber, source, scores, distances, ratios, outlier, cells: carried };
    rows += 1;
    if (source !== undefined) sources.add(source);
    // Reservoir sampling (Vitter, 1985): each row is in the sample with the same chance.
    const slot = rows <= SAMPLE ? rows - 1 : Math.floor(random.uniform() * rows);
    if (slot < SAMPLE) sample[slot] = row;
    if (!outlier) continue;
    outliers += 1;
    if (worst.push(row) === 4 * WORST) worst = worstOf(worst);
  }
  if (rows === 0) {
    const cause = gaps.dropped > 0 ? "every row has a missing cell" : "there are no rows";
    throw new FedspcaError("input", `${table.name}: ${cause}. \`fedspca check\` shows how the data is read.`);
  }
  worst = worstOf(worst);
  const drawn = [...new Set([...sample, ...worst])];
  const column = namingColumn(
    candidates,
    drawn.map(({ cells }) => cells),
  );
  return {
    dataName: table.name,
    rows,
    gaps,
    outliers,
    sources: [...sources],
    labelColumn: column?.name,
    drawn: labelled(drawn, column),
    worst: labelled(worst, column),
  };
}
