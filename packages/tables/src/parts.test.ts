import type { RowTable } from "@fedspca/core";
import { expect, test, vi } from "vitest";
import { distinctLabels, partOf, remembered } from "./index.ts";
import { contentOf, faultOf, open } from "./testing/read.ts";

const rows = Array.from({ length: 10_000 }, (_, row) => [row, row % 12]);
const table = (await open({ columns: ["value", "Ward No"], rows })) as RowTable;

test("rows are dealt in turn across blocks, and a remembered table is read once", async () => {
  const blocks = vi.fn(table.blocks);
  const once = remembered({ ...table, blocks });
  const parts = await Promise.all([0, 1, 2].map((index) => contentOf(partOf(once, { kind: "dealt", index, of: 3 }))));
  expect(parts.map((part) => part.rows)).toEqual([0, 1, 2].map((index) => rows.filter((_, row) => row % 3 === index)));
  expect(blocks).toHaveBeenCalledOnce();
});

test("a labelled part has its labels' rows, with or without their column", async () => {
  const part = (hideColumn: boolean) =>
    partOf(table, { kind: "labelled", column: "ward_no", labels: ["2", "11"], hideColumn });
  const own = rows.filter(([, ward]) => ward === 2 || ward === 11);
  expect(await contentOf(part(true))).toEqual({ names: ["value"], rows: own.map(([value]) => [value]) });
  expect((await contentOf(part(false), ["Ward No"])).labels).toEqual(own.map(([, ward]) => String(ward)));
});

test("labels come in natural order", async () => {
  expect(await distinctLabels(table, "ward no")).toEqual(rows.slice(0, 12).map(([ward]) => String(ward)));
});

test("an empty label, an unknown column and a summary cannot be split", async () => {
  const gappy = await open([{ ward: "a" }, { ward: "" }]);
  expect((await faultOf(distinctLabels(gappy, "ward"))).message).toMatch(/row 2, column "ward": a cell is empty/);
  expect((await faultOf(distinctLabels(gappy, "bed"))).message).toMatch(/no column "bed"/);
  const summary = await open({ covariance: [[1]], rows: 5 });
  expect(() => partOf(summary, { kind: "dealt", index: 0, of: 2 })).toThrow(/no rows to split/);
});
