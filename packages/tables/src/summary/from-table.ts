import { columnKey, counted, LIMITS, quoted, type Summary } from "@fedspca/core";
import { Matrix } from "@fedspca/numerics";
import { readFault } from "../faults.ts";
import type { GridTable } from "../grid/table.ts";
import { hasUnitDiagonal } from "./checked.ts";

interface LabelledRow {
  readonly label: string;
  readonly number: number;
  readonly values: Float64Array;
}

const EXTRA_ROWS = { mean: /^means?$/, sd: /^(sd|std|stdev|stddev)$/ } as const;

/** Reads a table as a square matrix, or one of its triangles, with optional rows labelled `mean` and `sd`. */
export async function summaryFromTable(table: GridTable, rowCount: number): Promise<Summary> {
  const described = await table.columns();
  const columns = described.filter(({ kind }) => kind === "number" || kind === "empty").map(({ name }) => name);
  const labelColumn = described.find(({ kind }) => kind === "index" || kind === "text")?.name;
  const all = await labelledRows(table, columns, labelColumn);
  const keys = columns.map(columnKey);
  const [mean, sd] = Object.values(EXTRA_ROWS).map((pattern) =>
    all.find(({ label }, index) => pattern.test(label) && (index >= columns.length || !keys.includes(label))),
  );
  const square = all.filter((row) => row !== mean && row !== sd);
  if (square.length !== columns.length) throw notSquare(table, counted(square.length, "row"), columns.length);

  const byLabel = new Map(square.map((row) => [row.label, row]));
  const matched = keys.flatMap((key) => byLabel.get(key) ?? []);
  const rows = new Set(matched).size === columns.length ? matched : square;
  const complete = (row: LabelledRow, values: Float64Array = row.values): Float64Array => {
    const gap = values.findIndex(Number.isNaN);
    if (gap < 0) return values;
    const place = { table: table.name, row: row.number, column: columns[gap] };
    throw readFault(place, { kind: "an entry of the summary is missing", wayOut: "Fill it in." });
  };
  const mirrored = (row: LabelledRow, i: number): Float64Array =>
    row.values.map((value, j) => (Number.isNaN(value) ? rows[j].values[i] : value));
  let covariance = Matrix.fromRows(rows.map((row, i) => complete(row, mirrored(row, i))));
  if (sd && hasUnitDiagonal(covariance)) {
    const spreads = complete(sd).map(Math.abs);
    covariance = covariance.map((correlation, i, j) => correlation * spreads[i] * spreads[j]);
  }
  return { columns, rows: rowCount, covariance, mean: mean && complete(mean) };
}

async function labelledRows(table: GridTable, columns: string[], labelColumn?: string): Promise<LabelledRow[]> {
  if (columns.length === 0 || columns.length > LIMITS.wholeCovariance) {
    const kind = `a matrix takes 1 to ${counted(LIMITS.wholeCovariance, "numeric column")}, and there are ${columns.length}`;
    throw readFault({ table: table.name }, { kind, wayOut: "If the data holds rows, drop --matrix-rows." });
  }
  const rows: LabelledRow[] = [];
  for await (const block of table.blocks({ numbers: columns, labels: labelColumn ? [labelColumn] : [] })) {
    for (let row = 0; row < block.values.rows; row++) {
      rows.push({
        label: columnKey(block.labels[0]?.[row] ?? ""),
        number: block.rowNumbers[row],
        values: block.values.row(row),
      });
    }
    if (rows.length > 2 * LIMITS.wholeCovariance) throw notSquare(table, "thousands of rows", columns.length);
  }
  return rows;
}

function notSquare(table: GridTable, rows: string, columns: number): Error {
  const kind = "the matrix is not square";
  const extras = Object.keys(EXTRA_ROWS).map(quoted).join(" or ");
  const wayOut = `Further rows must be labelled ${extras}. If the data holds rows and no matrix, drop --matrix-rows.`;
  return readFault(
    { table: table.name },
    { kind, detail: `${kind}: it has ${rows} and ${counted(columns, "numeric column")}`, wayOut },
  );
}
