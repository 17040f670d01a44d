import type { ColumnInfo } from "@fedspca/core";
import { bodyRows } from "./body.ts";
import type { NumberStyle } from "./cell-reader.ts";
import { isMeantAsNumber, missingTest } from "./cells.ts";
import { IdEvidence } from "./ids.ts";
import type { Body } from "./layout.ts";
import { MarkEvidence } from "./marks.ts";

export interface Survey {
  readonly columns: readonly ColumnInfo[];
  readonly style: NumberStyle;
}

const SAMPLE_ROWS = 200;
const SAMPLE_CELLS = 20_000;

/**
 * Finds each column's kind and the decimal mark. It reads a sample, and goes on for as long as either is open: at worst
 * to the end. It judges no cell and no row; reading does that.
 */
export async function survey(body: Body): Promise<Survey> {
  const { names, index } = body.layout;
  const isMissing = missingTest(body.options);
  const positions = [...names.keys()].filter((column) => names[column] !== "");
  const kinds = names.map((_, column): ColumnInfo["kind"] => (index.has(column) ? "index" : "empty"));
  const ids = new IdEvidence(names, positions);
  const marks = new MarkEvidence(body.grid.points, body.options);
  let open = positions.filter((column) => kinds[column] === "empty");
  let count = 0;

  reading: for await (const rows of bodyRows(body, undefined, () => {})) {
    for (const row of rows) {
      count++;
      open = open.filter((column) => {
        const text = row.text(column);
        if (isMissing(text)) return true;
        kinds[column] = isMeantAsNumber(text) ? "number" : "text";
        return false;
      });
      if (count <= SAMPLE_ROWS) ids.add(row);
      const smallSample = count < SAMPLE_ROWS && (count - 1) * positions.length < SAMPLE_CELLS;
      if (smallSample || !marks.settled) {
        for (const column of positions) if (kinds[column] === "number") marks.add(row, column);
      }
      const idsSettled = count >= SAMPLE_ROWS || ids.settled;
      if (!smallSample && idsSettled && marks.settled && open.length === 0) break reading;
    }
  }
  const columns = positions.map((column) => ({
    name: names[column],
    kind: kinds[column],
    ...(kinds[column] === "number" && ids.looksLikeId(column) && { looksLikeId: true }),
  }));
  return { columns, style: marks.style() };
}
