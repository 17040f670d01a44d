import { pathToFileURL } from "node:url";
import fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { projectFile } from "../../../../test/support/project.ts";
import { splitAhead } from "./split-ahead.ts";
import { Splitter } from "./splitter.ts";

const built = pathToFileURL(projectFile("dist/split-thread.js"));

async function* chunksOf(text: string, size: number, error?: Error) {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  if (error) throw error;
}

async function split(chunks: AsyncIterable<Buffer>, delimiter: string, threads: number, script = built) {
  const splitter = new Splitter(delimiter, ".");
  const found = { rows: [], pending: [], error: undefined };
  let helped = 0;
  try {
    for await (const { bytes, ahead } of splitAhead(
      chunks,
      { delimiter, decimal: "." },
      { threads, after: 0, script },
    )) {
      helped += ahead?.rows ?? 0;
      for (const row of splitter.rows(bytes, ahead)) {
        const texts = Array.from(row.values, (_, column) => row.text(column));
        found.rows.push(`${row.number} ${row.bareCommas} ${row.values} ${JSON.stringify(texts)}`);
      }
      found.pending.push(splitter.pending);
    }
  } catch (error) {
    found.error = error;
  }
  return { found, helped };
}

const cell = fc.oneof(fc.double().map(String), fc.string({ unit: fc.constantFrom(...'1.-e,;" \t\r\né€a') }));
const cells = fc.sample(fc.array(cell, { minLength: 1, maxLength: 5 }), { seed: 6, numRuns: 1500 });
const written = (delimiter: string, newline = "\n") => `${Papa.unparse(cells, { delimiter, newline })}\n`;

test.each([
  [",", "\n", 2, 97],
  [";", "\r\n", 3, 211],
  [" ", "\n", 2, 150],
])(
  "threads change no row, though chunks end inside quotes: %j, %j, %i threads",
  async (sign, newline, threads, size) => {
    const text = `${written(sign, newline)}1${sign}"open\n2\n3\n`;
    const { found, helped } = await split(chunksOf(text, size), sign, threads);
    expect(found).toEqual((await split(chunksOf(text, size), sign, 1)).found);
    expect(helped).toBeGreaterThan(500);
  },
);

test("the rows before a fault in the file all come before it", async () => {
  const broken = () => chunksOf(written(","), 1000, new Error("cut short"));
  const { found } = await split(broken(), ",", 2);
  expect(found).toEqual((await split(broken(), ",", 1)).found);
  expect([found.rows.length, found.error.message]).toEqual([cells.length, "cut short"]);
});

test("threads that cannot start lose no row", async () => {
  const { found, helped } = await split(chunksOf(written(","), 1000), ",", 2, new URL("absent.js", built));
  expect([found.rows.length, found.error, helped]).toEqual([cells.length, undefined, 0]);
});
