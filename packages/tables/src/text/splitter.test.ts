import fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { Splitter } from "./splitter.ts";

test("splits as papaparse does, wherever the chunks end", () => {
  const cell = fc.string({ unit: fc.constantFrom(...'1.-e,;" \r\né€a'), maxLength: 6 });
  const table = fc.array(fc.array(cell, { minLength: 2, maxLength: 5 }), { minLength: 1, maxLength: 6 });
  const newline = fc.constantFrom("\n" as const, "\r\n" as const, "\r" as const);
  fc.assert(
    fc.property(
      table,
      fc.constantFrom(",", ";", "\t"),
      newline,
      fc.integer({ min: 1, max: 20 }),
      (cells, delimiter, newline, size) => {
        const text = Papa.unparse(cells, { delimiter, newline });
        const bytes = Buffer.from(`${text}\n`);
        const splitter = new Splitter(delimiter, ".");
        const rows: string[][] = [];
        for (let at = 0; at < bytes.length; at += size) {
          for (const row of splitter.rows(bytes.subarray(at, at + size))) {
            const texts = Array.from({ length: row.length }, (_, column) => row.text(column));
            for (const [column, text] of texts.entries())
              expect([Number.NaN, Number(text || "x")]).toContainEqual(row.values[column]);
            rows.push(texts);
          }
        }
        const expected = Papa.parse<string[]>(text, { delimiter, newline }).data;
        expect(rows).toEqual(expected.map((row) => row.map((text) => text.trim())));
      },
    ),
    { seed: 6, numRuns: 500 },
  );
});
