import { range } from "@fedspca/numerics";
import { type Model, simulate } from "fedspca";
import { expect, test } from "vitest";
import { asTable, privateJob, twoBlocks } from "../support/private.ts";

// The noise cannot be seeded, so every bound here is wide.
const job = { method: "regression", components: 1, nonzeros: 5, simulations: 19, ...privateJob(12, 1) } as const;

async function fits(rows: number, correlations: number[], shift: number): Promise<Model[]> {
  const models: Model[] = [];
  for (const seed of range(20)) {
    const data = asTable(twoBlocks(rows, 12, seed, correlations).map((cell) => cell + shift));
    models.push(await simulate({ data, split: 2, inProcess: true, job }));
  }
  return models;
}

const significant = (models: Model[]) => models.filter(({ pValue }) => pValue <= 0.05).length;

test("the noise of means that lie off their public centres is not taken for structure", async () => {
  const models = await fits(800, [], 1);
  expect(significant(models)).toBeLessThan(9);
  expect(models.filter(({ components: [{ noise }] }) => !noise).length).toBeLessThan(4);
});

test("regression's p-value finds a block in a noisy release", async () => {
  expect(significant(await fits(800, [0.6], 0))).toBeGreaterThan(15);
});
