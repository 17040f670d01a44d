import { isUtf8 } from "node:buffer";
import { quoted } from "@fedspca/core";
import { readFault } from "../faults.ts";
import type { DataFile } from "../sources/file.ts";

const UTF8 = "UTF-8";
const BYTE_ORDER_MARKS = [
  ["efbbbf", UTF8],
  ["fffe0000", "UTF-32LE"],
  ["0000feff", "UTF-32BE"],
  ["fffe", "UTF-16LE"],
  ["feff", "UTF-16BE"],
] as const;

/**
 * What Western European text does not hold, but other code pages give when they are read as windows-1252: rare signs
 * and letters, signs inside words, accented capitals after small letters, and long runs of accents.
 */
const NOT_WESTERN =
  /[^\0-\x7fÀ-ÏÑ-ÖØ-Üß-ïñ-öø-üœŒ\xa0°µ²³€£±×·§½¼‰ºª®©™–—…‘’“”„«»]|\p{L}[²³£±§½¼‰®©™“”„…]\p{L}|\p{Ll}[À-ÖØ-Ü]|[À-ü]{4}|(?<!\p{L})[²³]\p{L}/u;

export interface Encoding {
  readonly name: string;
  /** When the encoding was only assumed: what to do about a name or a label that is not valid in it. */
  readonly advice?: string;
}

const ADVICE = "Name the encoding with --encoding, such as windows-1250, or save the file as UTF-8.";

/** The encoding that the file marks, or the stated one, or the one that the file shows. */
export async function findEncoding({ head, name }: DataFile, stated: string | undefined): Promise<Encoding> {
  const marked = BYTE_ORDER_MARKS.find(([bytes]) => head.toString("hex", 0, 4).startsWith(bytes));
  if (marked) return { name: marked[1] };
  if (stated !== undefined) {
    if (/^utf-?8(-sig)?$/i.test(stated)) return { name: UTF8 };
    if ((await iconv()).encodingExists(stated)) return { name: stated };
    throw readFault({ table: name }, { kind: `the encoding ${quoted(stated)} is unknown`, wayOut: ADVICE });
  }
  const start = head.subarray(0, 4096);
  if (start.filter((byte) => byte < 9).length > 2 + start.length / 100) {
    const unmarked = utf16Order(start);
    if (unmarked) return { name: unmarked };
    const wayOut = "Give a CSV or TSV file, an .xlsx workbook or a Parquet file; or name the encoding with --encoding.";
    throw readFault({ table: name }, { kind: "the file is not text", wayOut });
  }
  // The head may end inside a character.
  const whole = head.subarray(0, head.findLastIndex((byte) => byte < 0x80) + 1);
  return isUtf8(whole) ? { name: UTF8, advice: ADVICE } : legacyEncoding(whole);
}

/** Any code page but the Western one could only be guessed. Numbers read the same in all, so only names need to ask. */
async function legacyEncoding(head: Buffer): Promise<Encoding> {
  const words = new Set(head.toString("latin1").match(/[A-Za-z ]{0,20}[\x80-\xff][A-Za-z\x80-\xff ]*/g));
  const foreign = Buffer.from([...words].join("\n"), "latin1");
  if (!NOT_WESTERN.test((await iconv()).decode(foreign, "windows-1252"))) return { name: "windows-1252" };
  const guesses = (await import("chardet")).default.analyse(foreign).filter(({ name }) => !/^(UTF|ASCII)/.test(name));
  const likeliest = guesses.slice(0, 2).map(({ name }) => name);
  return { name: UTF8, advice: likeliest.length > 0 ? `${ADVICE} It may be ${likeliest.join(" or ")}.` : ADVICE };
}

/** A table is mostly ASCII, so UTF-16 has a zero in most odd bytes or in most even ones. */
function utf16Order(head: Buffer): string | undefined {
  const zeros = [0, 0];
  for (let at = 0; at < head.length; at++) if (head[at] === 0) zeros[at % 2]++;
  const [even, odd] = zeros.map((count) => count > head.length / 4);
  if (even === odd) return undefined;
  return odd ? "UTF-16LE" : "UTF-16BE";
}

/** The same text as UTF-8, without a byte-order mark. */
export async function* asUtf8(chunks: AsyncIterable<Buffer> | Buffer[], encoding: string): AsyncIterable<Buffer> {
  if (encoding === UTF8) {
    let first = true;
    for await (const chunk of chunks) {
      yield first && chunk.toString("utf8", 0, 3) === "\ufeff" ? chunk.subarray(3) : chunk;
      first = false;
    }
    return;
  }
  const decoder = (await iconv()).getDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.write(chunk));
  yield Buffer.from(decoder.end() ?? "");
}

async function iconv(): Promise<typeof import("iconv-lite")> {
  return (await import("iconv-lite")).default;
}
