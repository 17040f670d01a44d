import { expect, test } from "vitest";
import { noticesOnSeededTables } from "../../packages/tables/src/testing/seeded.ts";

test("2,400 seeded tables of counts, ratings, flags and measurements draw no notice", async () => {
  expect(await noticesOnSeededTables(100)).toEqual([]);
});
