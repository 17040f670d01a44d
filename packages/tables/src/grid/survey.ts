import { bodyRows } from "./body.ts";
import { isBookkeeping, isNamedAsYear } from "./bookkeeping.ts";
import type { NumberStyle } from "./cell-reader.ts";
import { missingTest } from "./cells.ts";
import { IdEvidence } from "./ids.ts";
import { type ColumnKind, isLimit, kindOf } from "./kinds.ts";
import type { Body } from "./layout.ts";
import { MarkEvidence } from "./marks.ts";
import { holdsNumber } from "./measures.ts";
import { rowLabel } from "./notes.ts";
import { ownLabel, summaryLabel } from "./summary-labels.ts";

export interface SurveyedColumn extends ColumnKind {
  readonly position: number;
  readonly name: string;
  readonly looksLikeId: boolean;
  /** Its cells in the first rows. */
  readonly sample: readonly string[];
}

export interface Survey {
  readonly columns: readonly SurveyedColumn[];
  readonly style: NumberStyle;
  /** One of the first rows is labelled like a mean or a total. */
  readonly sawSummary: boolean;
}

const SAMPLE_ROWS = 200;
const SAMPLE_CELLS = 20_000;
/** Labels stand on the left, and take more cells to tell than a wide table's sample has. */
const LEADING_COLUMNS = 8;
const EDGE_COLUMNS = 20;
const FRACTION = /^-?\d*[.,]\d*[1-9]\d*$/;

/**
 * Finds each column's kind and the decimal mark. It reads a sample, and goes on for as long as either is open: at worst
 * to the end. It judges no cell and no row; reading does that.
 */
export async function survey(body: Body): Promise<Survey> {
  const { grid, layout, options } = body;
  const { names } = layout;
  const isMissing = missingTest(options);
  const positions = [...names.keys()].filter((column) => names[column] !== "");
  const leading = positions.slice(0, LEADING_COLUMNS);
  const samples = names.map((): string[] => []);
  const numeric = new Uint8Array(names.length);
  const ids = new IdEvidence(names, positions);
  const marks = new MarkEvidence(grid.points, options);
  const summaries = new Set<string>();
  // The cells of rows that may be summaries say what a column holds only if no other cell does.
  const aside: string[] = [];
  let open = positions.filter((column) => !layout.index.has(column));
  let sampled = positions;
  let count = 0;
  // Deep inside a wide table, a column that begins with a fraction holds measurements, and there is no more to learn.
  const measured = new Uint8Array(names.length);
  const isDeep = (column: number): boolean => column >= EDGE_COLUMNS && column < names.length - EDGE_COLUMNS;

  reading: for await (const rows of bodyRows(body, undefined, () => {})) {
    for (const row of rows) {
      const label = grid.names || count >= SAMPLE_ROWS ? "" : ownLabel(row, rowLabel(row), layout.labelColumn);
      if (options.matrixRows === undefined && !summaries.has(label) && summaryLabel(label)?.exact) {
        summaries.add(label);
        for (const column of open) if (!isMissing(row.text(column))) aside[column] ??= row.text(column);
        for (const column of positions) if (holdsNumber(row.text(column))) marks.add(row, column);
        continue;
      }
      count++;
      const smallSample = count < SAMPLE_ROWS && (count - 1) * positions.length < SAMPLE_CELLS;
      if (!smallSample) sampled = count <= SAMPLE_ROWS ? leading : [];
      for (const column of sampled) samples[column].push(row.text(column));
      if (count === 1) {
        for (const column of open) measured[column] = Number(isDeep(column) && FRACTION.test(samples[column][0]));
        numeric.set(measured);
        [open, sampled] = [open, sampled].map((columns) => columns.filter((column) => !measured[column]));
      }
      open = open.filter((column) => {
        const text = row.text(column);
        if (isMissing(text)) return true;
        if (samples[column].at(-1) !== text) samples[column].push(text);
        numeric[column] = Number(holdsNumber(text));
        return count < SAMPLE_ROWS && isLimit(text);
      });
      if (count <= SAMPLE_ROWS) ids.add(row);
      const evidence = count === 1 || !marks.settled ? positions : smallSample ? sampled : [];
      for (const column of evidence) if (numeric[column]) marks.add(row, column);
      const idsSettled = count >= SAMPLE_ROWS || ids.settled;
      if (!smallSample && idsSettled && marks.settled && open.length === 0) break reading;
    }
  }

  const first = positions.find((column) => !layout.index.has(column));
  const besideYear = leading.some((column) => isNamedAsYear(names[column]));
  const columns = positions.map((position): SurveyedColumn => {
    const [name, sample] = [names[position], samples[position]];
    if (measured[position] && !grid.labels?.has(position)) {
      return { position, name, sample, looksLikeId: false, kind: "number" };
    }
    const cells = sample.filter((cell) => !isMissing(cell));
    if (cells.length === 0 && aside[position]) cells.push(aside[position]);
    const kind: ColumnKind = layout.index.has(position)
      ? { kind: "index" }
      : grid.labels?.has(position)
        ? { kind: "text", isLabel: true }
        : kindOf(name, position === first, cells, options);
    const looksLikeId = kind.kind === "number" && (ids.looksLikeId(position) || isBookkeeping(name, cells, besideYear));
    return { position, name, sample, looksLikeId, ...kind };
  });
  return { columns, style: marks.style(), sawSummary: summaries.size > 0 };
}
