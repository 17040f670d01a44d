import { dot, type Matrix, multiply, range, seededRandom } from "@fedspca/numerics";
import type { Model } from "fedspca";
import { plantedLoadings } from "./data.ts";

export interface Planted {
  rows: number;
  columns: number;
  /** Of the two factors, each spread evenly over its own `width` columns, on top of unit noise. */
  variances: number[];
  width: number;
}

export const FEW_OF_MANY: Planted = { rows: 150, columns: 1000, variances: [12, 8], width: 8 };
export const FORTY_OF_MANY: Planted = { rows: 200, columns: 1000, variances: [25, 15], width: 40 };

export function planted({ rows, columns, variances, width }: Planted, seed: number): Matrix {
  const random = seededRandom(seed);
  const factors = random.normalMatrix(rows, variances.length).map((x, _, k) => x * Math.sqrt(variances[k]));
  const loadings = plantedLoadings(columns, variances.length, width);
  return multiply(factors, loadings.transpose()).accumulate(random.normalMatrix(rows, columns));
}

/** Whether each planted factor has a component within 0.95 in cosine, with at most 1.5 times its variables. */
export function recovers({ components }: Model, { columns, variances, width }: Planted): boolean {
  return plantedLoadings(columns, variances.length, width)
    .allColumns()
    .every((truth) =>
      components.some(
        ({ loadings, nonzeros }) => Math.abs(dot(truth, loadings ?? [])) >= 0.95 && nonzeros <= 1.5 * width,
      ),
    );
}

export const normalNoise = (rows: number, columns: number, seed: number) =>
  seededRandom(seed).normalMatrix(rows, columns);

export async function countSeeds(seeds: number, holds: (seed: number) => Promise<boolean | number>) {
  let count = 0;
  for (const seed of range(seeds)) count += Number(await holds(seed));
  return count;
}
