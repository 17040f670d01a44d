import { counted } from "@fedspca/core";
import { excerpt, type FaultHandler, readFault } from "../faults.ts";
import type { Row } from "./grid.ts";
import type { Body } from "./layout.ts";

/** Gives a row a cell for every named column and none besides, or else reports it. */
export function rowFitter(
  { grid, layout: { names }, options }: Body,
  onFault: FaultHandler,
): (row: Row) => Row | undefined {
  const width = names.findLastIndex((name) => name !== "") + 1;
  const unnamed = [...names.keys()].filter((column) => column < width && names[column] === "");
  const strayCell = (row: Row): number | undefined => {
    for (let column = width; column < row.length; column++) if (row.text(column) !== "") return column;
    return unnamed.find((column) => row.text(column) !== "");
  };
  return (row) => {
    const stray = strayCell(row);
    if (stray === undefined && row.length >= width) return row;
    if (stray === undefined && (options.raggedRows === "pad" || options.matrixRows !== undefined))
      return padded(row, width);
    const place = { table: grid.name, row: row.number };
    if (stray !== undefined && stray < names.length) {
      const kind = "the column has cells and no name";
      const detail = `${excerpt(row.text(stray))} stands in a column that has no name`;
      const wayOut = "Name the column or delete it, or say which row holds the names with --header-row.";
      onFault(readFault({ ...place, column: stray + 1 }, { kind, detail, wayOut }));
    } else if (options.raggedRows !== "skip") {
      const detail = `the row has ${counted(row.length, "cell")}, and the table has ${counted(width, "column")}`;
      const wayOut =
        stray === undefined
          ? "Correct the row, use --ragged-rows pad or --ragged-rows skip, or end the data before notes with --last-row."
          : "Quote any cell that holds the delimiter, name every column, check --delimiter, or use --ragged-rows skip.";
      onFault(
        readFault(place, { kind: `a row has too ${stray === undefined ? "few" : "many"} cells`, detail, wayOut }),
      );
    }
    return undefined;
  };
}

function padded(row: Row, width: number): Row {
  const values = new Float64Array(width).fill(Number.NaN);
  values.set(row.values.subarray(0, row.length));
  return { number: row.number, length: width, values, text: (column) => row.text(column) };
}
