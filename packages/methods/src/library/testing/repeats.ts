import { Matrix, range, sum } from "@fedspca/numerics";

/** FEDSPCA_RUNS=200 repeats the simulations as often as the papers did, and prints the means. */
const RUNS = Number(process.env.FEDSPCA_RUNS ?? 3);

export async function meanOver(label: string, run: (seed: number) => Promise<number[]>): Promise<number[]> {
  const results: number[][] = [];
  for (const seed of range(RUNS)) results.push(await run(seed));
  const means = Matrix.fromRows(results)
    .allColumns()
    .map((column) => sum(column) / RUNS);
  if (process.env.FEDSPCA_RUNS) console.log(label, means);
  return means;
}

/** A mean may stray from the published one by three of its standard errors. */
export const noise = (deviation: number) => (3 * deviation) / Math.sqrt(RUNS);
