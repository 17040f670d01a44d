import { expect, test } from "vitest";
import { noticesOnSeededTables } from "../../packages/tables/src/testing/seeded.ts";

test("of 2,400 seeded tables of counts, ratings, flags and measurements, at most one draws a notice", async () => {
  // Counts of 0 to 4 with a single 99 do occur, and nothing tells them from ratings with a code.
  expect((await noticesOnSeededTables(100)).slice(1)).toEqual([]);
});
