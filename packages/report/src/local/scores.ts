import { FedspcaError, type Model, type OutlierRule, type ScoredRow, type ScoredTable } from "@fedspca/core";
import { seededRandom } from "@fedspca/numerics";
import { type Colouring, colourColumn, colouringOf } from "./colouring.ts";
import { labelColumns, namingColumn } from "./row-labels.ts";

const SAMPLE = 1500;
const WORST = 100;
const FARTHEST = 1e150;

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
  /** False for a row that is drawn only because it is among the worst. */
  readonly sampled: boolean;
  /** Its colour in the score plots, when a column decides that. */
  readonly colour?: string;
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
  readonly colouring?: Colouring;
  readonly warnings: readonly string[];
  /** A seeded uniform sample, joined by `worst`. */
  readonly drawn: readonly LocalRow[];
  /** The outliers furthest beyond a cut-off, the furthest first. */
  readonly worst: readonly LocalRow[];
}

type KeptRow = Omit<LocalRow, "label" | "sampled"> & { readonly cells: readonly string[] };

const excess = ({ ratios }: Pick<LocalRow, "ratios">): number => Math.max(...ratios);
const worstOf = (rows: readonly KeptRow[]): KeptRow[] =>
  rows.toSorted((left, right) => excess(right) - excess(left)).slice(0, WORST);

/** A cell near the largest double overflows when it is squared. Its row is then drawn at the edge of the plot. */
function bounded(value: number): number {
  return Number.isNaN(value) ? FARTHEST : Math.max(-FARTHEST, Math.min(value, FARTHEST));
}

function keptRow(row: ScoredRow, { scoreCutoff = 0, orthogonalCutoff = 0 }: Partial<OutlierRule> = {}): KeptRow {
  const [along, across] = [bounded(row.scoreDistance), bounded(row.orthogonalDistance)];
  return {
    rowNumber: row.rowNumber,
    source: row.source,
    scores: row.scores.map(bounded),
    distances: [along, across],
    ratios: [bounded(along / scoreCutoff || 0), bounded(across / orthogonalCutoff || 0)],
    outlier: row.outlier,
    cells: row.carried,
  };
}

/** Reads a table in one pass. */
export async function localScores(
  model: Model,
  table: ScoredTable,
  { colorBy, signal }: { colorBy?: string; signal?: AbortSignal } = {},
): Promise<LocalScores> {
  const coloured = colorBy === undefined ? undefined : colourColumn(table, colorBy);
  const candidates = labelColumns(table.carried);
  const rules = new Map(model.sources?.map(({ name, outlierRule }) => [name, outlierRule]));
  const random = seededRandom(1);
  const gaps = { dropped: 0, scored: 0 };
  const onGap = (treatment: string): void => {
    gaps[treatment === "drop" ? "dropped" : "scored"] += 1;
  };
  const warnings: string[] = [];
  const sources = new Set<string>();
  const sample: KeptRow[] = [];
  let worst: KeptRow[] = [];
  let [rows, outliers] = [0, 0];
  for await (const scored of table.rows({ onGap, onWarning: (message) => warnings.push(message) })) {
    signal?.throwIfAborted();
    const { source, outlier } = scored;
    const row = keptRow(scored, source === undefined ? model.outlierRule : rules.get(source));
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
  const colouring =
    coloured &&
    colouringOf(
      coloured.name,
      drawn.map(({ cells }) => cells[coloured.index]),
    );
  const sampled = new Set(sample);
  const labelled = (kept: KeptRow): LocalRow => {
    const { cells, ...row } = kept;
    return {
      ...row,
      sampled: sampled.has(kept),
      label: column ? cells[column.index] : `row ${row.rowNumber}`,
      colour: coloured && colouring?.colourOf(cells[coloured.index]),
    };
  };
  return {
    dataName: table.name,
    rows,
    gaps,
    outliers,
    sources: [...sources],
    labelColumn: column?.name,
    colouring,
    warnings,
    drawn: drawn.map(labelled),
    worst: worst.map(labelled),
  };
}
