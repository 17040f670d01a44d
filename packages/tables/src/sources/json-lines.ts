import { libraryFault, readFault } from "../faults.ts";
import { type Grid, typedRow } from "../grid/grid.ts";
import type { ReadOptions } from "../options.ts";
import { asUtf8, findEncoding } from "../text/encoding.ts";
import { type DataFile, formatName } from "./file.ts";
import { parseWithNaN } from "./json.ts";

const MOST_LINE_MEGABYTES = 16;
const WAY_OUT = 'Write one record on each line, such as {"hb": 12.4, "crp": null}.';

interface Line {
  readonly number: number;
  readonly record: Readonly<Record<string, unknown>>;
}

/** Spark calls such files .json, and one of its parts may hold a single record. */
export function holdsJsonLines({ name, head }: DataFile): boolean {
  if (/^\ufeff?\s*\[/.test(head.toString("utf8", 0, 100))) return false;
  if (/\.(jsonl|ndjson)(\.gz)?$|\bpart-\d+.*\.json(\.gz)?$/i.test(name)) return true;
  return /^\ufeff?\s*\{\s*"[^\n]*\}\s*\n\s*\{/.test(head.toString("utf8"));
}

/** One record on each line, streamed. A key may first appear in the last record, so opening takes a pass of its own. */
export async function jsonLinesGrid(file: DataFile, options: ReadOptions): Promise<Grid> {
  const { name: encoding, advice } = await findEncoding(file, options.encoding);
  const keys = new Set<string>();
  for await (const lines of linesOf(file, encoding)) {
    for (const { record } of lines) for (const key in record) keys.add(key);
  }
  const names = [...keys];
  return {
    name: file.name,
    facts: [["format", formatName("JSON Lines", file)]],
    names,
    encodingAdvice: advice,
    points: "decimal",
    async *rows() {
      for await (const lines of linesOf(file, encoding)) {
        yield lines.map(({ number, record }) =>
          typedRow(
            number,
            names.map((name) => (Object.hasOwn(record, name) ? record[name] : null)),
          ),
        );
      }
    },
  };
}

async function* linesOf(file: DataFile, encoding: string): AsyncIterable<Line[]> {
  const decoder = new TextDecoder();
  let [count, rest] = [0, ""];
  const parsed = (texts: readonly string[]): Line[] =>
    texts.flatMap((text) => (++count && text.trim() !== "" ? [lineOf(text, count, file.name)] : []));
  for await (const chunk of asUtf8(file.chunks(), encoding)) {
    const texts = decoder.decode(chunk, { stream: true }).split(/\n|\r(?=[^\n])/);
    texts[0] = rest + texts[0];
    rest = texts.pop() ?? "";
    yield parsed(texts);
    if (rest.length > MOST_LINE_MEGABYTES * 1e6) {
      const kind = `a line is longer than ${MOST_LINE_MEGABYTES} MB`;
      throw readFault({ table: file.name, row: count + 1 }, { kind, wayOut: WAY_OUT });
    }
  }
  yield parsed([rest]);
}

function lineOf(text: string, number: number, table: string): Line {
  let record: unknown;
  try {
    record = parseWithNaN(text);
  } catch (error) {
    throw libraryFault(`${table}, row ${number}`, error, "a line is not valid JSON", WAY_OUT);
  }
  if (typeof record === "object" && record !== null && !Array.isArray(record)) return { number, record: { ...record } };
  throw readFault({ table, row: number }, { kind: "a line is not a record", wayOut: WAY_OUT });
}
