import { expect, test } from "vitest";
import { noticesOnSeededTables } from "../testing/seeded.ts";

test("seeded tables of counts, ratings and flags draw no notice", async () => {
  expect(await noticesOnSeededTables(2)).toEqual([]);
});
