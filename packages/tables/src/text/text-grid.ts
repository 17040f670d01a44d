import { buffer } from "node:stream/consumers";
import { readFault } from "../faults.ts";
import type { Grid, Row } from "../grid/grid.ts";
import type { ReadOptions } from "../options.ts";
import { recycle } from "../sources/chunks.ts";
import { type DataFile, formatName } from "../sources/file.ts";
import { declaredDelimiter, delimiterNamed, detectDelimiter, nameOfDelimiter } from "./delimiter.ts";
import { asUtf8, findEncoding } from "./encoding.ts";
import { splitAhead } from "./split-ahead.ts";
import { Splitter } from "./splitter.ts";

const MOST_ROW_MEGABYTES = 16;

/** Where the decimal mark is a comma, spreadsheets write semicolons; and tabs are written everywhere. */
const POINTS: Readonly<Record<string, Grid["points"]>> = { ",": "decimal", ";": "unknown" };

/** A delimited text file, streamed. */
export async function textGrid(file: DataFile, options: ReadOptions): Promise<Grid> {
  const { name: encoding, advice } = await findEncoding(file, options.encoding);
  const head = await buffer(asUtf8([file.head], encoding));
  const declared = declaredDelimiter(head);
  const delimiter = options.delimiter ? delimiterNamed(options.delimiter) : (declared ?? detectDelimiter(head));
  const visible = (rows: Iterable<Row>): Iterable<Row> => (declared ? afterFirstLine(rows) : rows);
  return {
    name: file.name,
    facts: [
      ["format", formatName("delimited text", file)],
      ["encoding", encoding],
      ["delimiter", nameOfDelimiter(delimiter)],
    ],
    encodingAdvice: advice,
    points: POINTS[delimiter] ?? "probably decimal",
    async *rows(decimal) {
      const splitter = new Splitter(delimiter, decimal);
      const unfinished = (kind: string): Error => {
        const wayOut = 'Close the quote, and write a quote inside a quoted cell twice ("").';
        return readFault({ table: file.name, row: splitter.number + 1 }, { kind, wayOut });
      };
      for await (const { bytes, ahead } of splitAhead(asUtf8(file.chunks(), encoding), { delimiter, decimal })) {
        yield visible(splitter.rows(bytes, ahead));
        recycle(bytes);
        if (splitter.pending > MOST_ROW_MEGABYTES * 1e6) {
          throw unfinished(`a row is longer than ${MOST_ROW_MEGABYTES} MB, probably because a quote is not closed`);
        }
      }
      yield visible(splitter.rows(Buffer.from("\n")));
      if (splitter.pending > 0) throw unfinished("a quote is opened and never closed");
    },
  };
}

function* afterFirstLine(rows: Iterable<Row>): Iterable<Row> {
  for (const row of rows) if (row.number > 1) yield row;
}
