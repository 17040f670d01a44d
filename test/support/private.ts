import { dot, type Matrix, range, seededRandom } from "@fedspca/numerics";
import type { JobSettings, Model } from "fedspca";
import { plantedLoadings } from "./data.ts";
import { defaultNames } from "./in-process.ts";

/** Unit variances, and two blocks of ten columns that correlate at 0.6 and at 0.3. */
export function twoBlocks(rows: number, columns: number, seed: number, correlations = [0.6, 0.3]): Matrix {
  const random = seededRandom(seed);
  const factors = random.normalMatrix(rows, correlations.length);
  return random.normalMatrix(rows, columns).map((cell, row, column) => {
    const [block, correlation] = [Math.floor(column / 10), correlations[Math.floor(column / 10)] ?? 0];
    return correlation === 0
      ? cell
      : Math.sqrt(correlation) * factors.get(row, block) + Math.sqrt(1 - correlation) * cell;
  });
}

/** The keys of a private job on such columns, whose true means and deviations are public. */
export function privateJob(columns: number, epsilon: number): JobSettings {
  const names = defaultNames(columns);
  return {
    epsilon,
    columns: names,
    publicScaling: Object.fromEntries(names.map((name) => [name, { center: 0, scale: 1 }])),
  };
}

/** The first component's angle with the first block. */
export function degreesOff({ variables, components: [{ loadings = [] }] }: Model): number {
  return (180 / Math.PI) * Math.acos(Math.min(Math.abs(dot(plantedLoadings(variables.length, 1).data, loadings)), 1));
}

export const asTable = (rows: Matrix) => ({
  columns: defaultNames(rows.columns),
  rows: range(rows.rows).map((row) => [...rows.row(row)]),
});
