import { range, sum } from "@fedspca/numerics";
import { expect, test } from "vitest";
import { fit } from "../support/in-process.ts";
import { judge, SIMULATION, simulation, spread } from "../support/multisource.ts";
import { smallSourceTrials } from "../support/small-sources.ts";

test.each([8, 12, 13, 14, 15, 20])(
  "a source of %i rows trims or is named, and a clean one draws no warning",
  async (rows) => {
    expect((await smallSourceTrials(40, { rows })).kept).toBe(0);
    expect((await smallSourceTrials(40, { rows, minRowsChanged: 10 })).silent).toBeLessThanOrEqual(3);
    expect((await smallSourceTrials(40, { rows, distance: 0 })).warned).toBeLessThanOrEqual(1);
  },
);

test.each([0, 0.1, 0.2])("with a share %f of outliers, the reweighted fit is within 21 degrees", async (share) => {
  const results = [];
  for (const seed of range(20)) {
    const sources = simulation(seed, { contamination: () => share });
    results.push(judge(await fit(spread(sources, 2), { ...SIMULATION, reweight: true }), sources));
  }
  expect(sum(results.map(({ degrees }) => degrees)) / 20).toBeLessThan(21);
});
