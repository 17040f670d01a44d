import type { JobSettings } from "@fedspca/methods";
import { range, sum } from "@fedspca/numerics";
import { fit } from "../test/support/in-process.ts";
import { judge, SIMULATION, simulation, spread } from "../test/support/multisource.ts";

const SEEDS = 20;
const SCENARIOS: Record<string, (source: number) => number> = {
  clean: () => 0,
  "10% in every source": () => 0.1,
  "20% in every source": () => 0.2,
  "20% in one source": (source) => (source === 4 ? 0.2 : 0),
};
const FITS: Record<string, JobSettings> = {
  robust: {},
  reweighted: { reweight: true },
  "alpha 1": { alpha: 1 },
  "smoothing 0": { smoothing: 0 },
};

/** The paper's simulation: ten sources of 100 rows and ten variables. Every fit is tuned. */
export async function multisourceSimulations(): Promise<void> {
  const table = [];
  for (const [outliers, contamination] of Object.entries(SCENARIOS)) {
    for (const [name, settings] of Object.entries(FITS)) {
      const results: ReturnType<typeof judge>[] = [];
      for (const seed of range(SEEDS)) {
        const sources = simulation(seed, { contamination });
        results.push(judge(await fit(spread(sources, 2), { ...SIMULATION, ...settings }), sources));
      }
      const mean = (key: keyof (typeof results)[number], factor: number = 100): number =>
        Number(((factor * sum(results.map((result) => result[key]))) / SEEDS).toFixed(1));
      table.push({
        outliers,
        fit: name,
        "angle, degrees": mean("degrees", 1),
        "zeros found, %": mean("zerosFound"),
        "non-zeros found, %": mean("nonzerosFound"),
        "outliers flagged, %": outliers === "clean" ? "none" : mean("outliersFlagged"),
        "clean rows flagged, %": mean("cleanFlagged"),
      });
    }
  }
  console.log(`Multi-source simulations: the first component against the truth, means over ${SEEDS} seeds`);
  console.table(table);
}
