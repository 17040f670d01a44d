// ClickHouse's RowBinary format, for rows of doubles and strings.

/** Begins each row. A server that fails in mid-answer goes on with its message, which must not pass for rows. */
const MARK = 1;
const LONGEST_MESSAGE = 2000;

export function selectList(numbers: readonly string[], texts: readonly string[]): string {
  return [`toUInt8(${MARK})`, ...numbers.map((value) => `toFloat64(${value})`), ...texts].join(", ");
}

/** Undefined if the row does not end within the bytes. */
function rowAt(
  bytes: Buffer,
  start: number,
  numbers: number,
  texts: number,
): { row: unknown[]; end: number } | undefined {
  let at = start + 1;
  if (at + 8 * numbers > bytes.length) return undefined;
  const row: unknown[] = [];
  for (; row.length < numbers; at += 8) row.push(bytes.readDoubleLE(at));
  while (row.length < numbers + texts) {
    // The length comes seven bits at a time, the lowest first.
    let length = 0;
    for (let [weight, goesOn] = [1, true]; goesOn; weight *= 128) {
      if (at >= bytes.length) return undefined;
      length += (bytes[at] & 127) * weight;
      goesOn = bytes[at++] > 127;
    }
    if (at + length > bytes.length) return undefined;
    row.push(bytes.toString("utf8", at, at + length));
    at += length;
  }
  return { row, end: at };
}

export async function* decodedRows(
  chunks: AsyncIterable<Uint8Array>,
  numbers: number,
  texts: number,
): AsyncIterable<unknown[][]> {
  let rest = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([rest, chunk]);
    const rows: unknown[][] = [];
    let at = 0;
    while (bytes[at] === MARK) {
      const found = rowAt(bytes, at, numbers, texts);
      if (!found) break;
      rows.push(found.row);
      at = found.end;
    }
    rest = bytes.subarray(at);
    if (rest.length > LONGEST_MESSAGE && rest[0] !== MARK) break;
    yield rows;
  }
  if (rest.length > 0) throw new Error(/Code: \d+.*/s.exec(rest.toString())?.[0] ?? "the answer broke off");
}
