import { type JobSettings, simulate } from "fedspca";
import { expect, test } from "vitest";
import { plantedLoadings, plantedRows } from "../support/data.ts";

const data = plantedRows(60, plantedLoadings(4400, 2, 30), [60, 40], 1).toArrays();

test("wide data gives the same bits masked, plain and in one process, in no more bytes unscaled", async () => {
  const run = (job: JobSettings, inProcess = false) => simulate({ data, split: 2, inProcess, job });
  const masked = await run({});
  expect(masked.disclosed.map(({ step }) => step)).toContain("product-factor");
  expect((await run({ secureSums: false })).components).toEqual(masked.components);
  expect((await run({}, true)).components).toEqual(masked.components);
  expect((await run({ scale: "none" })).run.bytes).toBeLessThan(1.05 * masked.run.bytes);
});
