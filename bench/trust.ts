import type { Matrix } from "@fedspca/numerics";
import { type JobSettings, type Model, simulate } from "fedspca";
import { countSeeds, FEW_OF_MANY, FORTY_OF_MANY, normalNoise, planted, recovers } from "../test/support/trust.ts";

const SEEDS = 20;
const CHOOSERS = ["faspca", "fsspca", "dc", "svd-threshold", "weighted", "feature-sparse", "elastic-net"] as const;

const fit = (rows: Matrix, job: JobSettings = {}): Promise<Model> =>
  simulate({ data: rows.toArrays(), split: 3, inProcess: true, job });

/** How often a job with no setting finds two planted factors among 1,000 columns. */
export async function plantedFactors(): Promise<void> {
  for (const design of [FEW_OF_MANY, FORTY_OF_MANY]) {
    console.log(`${design.rows} x ${design.columns}, ${design.width} variables in each factor, ${SEEDS} seeds`);
    const table = [];
    for (const method of CHOOSERS) {
      const counts: number[] = [];
      const found = await countSeeds(SEEDS, async (seed) => {
        const model = await fit(planted(design, seed), { method });
        counts.push(...model.components.map(({ nonzeros }) => nonzeros));
        return recovers(model, design);
      });
      table.push({ method, found, fewest: Math.min(...counts), most: Math.max(...counts) });
    }
    console.table(table);
    const two = await countSeeds(
      SEEDS,
      async (seed) => (await fit(planted(design, seed), { components: "auto" })).components.length === 2,
    );
    console.log(`components: auto gives two in ${two}`);
  }
}

/** How often noise is taken for a finding. */
export async function pureNoise(): Promise<void> {
  const real = ({ components }: Model): number => components.filter(({ noise }) => !noise).length;
  for (const [rows, columns] of [
    [100, 500],
    [1000, 40],
  ]) {
    for (const method of ["faspca", "pca"] as const) {
      const count = await countSeeds(100, async (seed) =>
        real(await fit(normalNoise(rows, columns, seed), { method })),
      );
      console.log(`Normal noise, ${rows} x ${columns}, ${method}: ${count} of 200 components are called real`);
    }
  }
  for (const validate of [false, true]) {
    const marked = await countSeeds(
      SEEDS,
      async (seed) => !real(await fit(normalNoise(120, 1000, seed).map(Math.exp), { components: 1, validate })),
    );
    console.log(`Log-normal noise, 120 x 1,000, validate ${validate}: marked as noise in ${marked} of ${SEEDS}`);
  }
}
