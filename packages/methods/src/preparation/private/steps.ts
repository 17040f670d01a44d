import {
  type Job,
  LIMITS,
  misfit,
  type NoiseSource,
  type Site,
  SiteError,
  type Step,
  sumStep,
  vectorSchema,
} from "@fedspca/core";
import { countAtMost, gram, lowerTriangle, Matrix } from "@fedspca/numerics";
import * as z from "zod";
import { HISTOGRAM_ROUNDS, noiseScale, type Plan, planOf } from "./accounting.ts";
import { clipRow, ROW_WEIGHT } from "./clipping.ts";
import { discreteGaussian } from "./sampler.ts";

/** The first histogram has edges at +-2^k, for k from -OCTAVES to OCTAVES. The others cut 8 scales into 16 bins. */
const OCTAVES = 40;
const FINE_BINS = 16;
const BATCH_ROWS = 1024;

export function binEdges(pass: number): Float64Array {
  if (pass > 0) return Float64Array.from({ length: FINE_BINS + 1 }, (_, edge) => (8 * edge) / FINE_BINS - 4);
  const positive = Array.from({ length: 2 * OCTAVES + 2 }, (_, edge) => 2 ** (edge - OCTAVES));
  return Float64Array.from([...positive.map((edge) => -edge).reverse(), ...positive]);
}

export const histogramScale = (plan: Plan): number =>
  noiseScale(Math.sqrt(plan.unbounded.length), plan.rhoOfHistogram, plan);

/** An entry off the diagonal stands twice in the matrix, and so needs half the variance. */
export function momentScales(plan: Plan): { diagonal: number; others: number } {
  return {
    diagonal: noiseScale(ROW_WEIGHT, plan.rhoOfMoments, plan),
    others: noiseScale(ROW_WEIGHT, 2 * plan.rhoOfMoments, plan),
  };
}

function privately(site: Site): {
  plan: Plan;
  noise: NoiseSource;
  read(receive: (rows: Matrix) => void): Promise<unknown>;
} {
  const { noise, data, job } = site;
  if (!noise || data.content.kind !== "scatter" || !data.content.reread)
    throw new SiteError("refused", "refused a private step in a job that is not private.");
  return { plan: planOf(job, noise.sites), noise, read: data.content.reread };
}

function requireLength({ center, scale }: z.infer<typeof bounds>, length: number): void {
  if (center.length !== length || scale.length !== length || length === 0) throw misfit();
}

const bounds = z.strictObject({
  center: vectorSchema().refine(({ length }) => length <= LIMITS.wholeCovariance),
  scale: vectorSchema().refine((scale) => scale.every((value) => value > 0)),
});

export const histogramStep = sumStep({
  name: "private-histogram",
  discloses: "pooledQuantiles",
  sends: "a histogram of each column that has no public scaling, with noise added",
  needs: "stream",
  units: "counts",
  input: bounds.extend({ pass: z.int().min(0).lt(HISTOGRAM_ROUNDS) }),
  zero: ({ center, pass }) => ({ counts: new Float64Array(center.length * (binEdges(pass).length - 1)) }),
  async run(site, input) {
    const { plan, noise, read } = privately(site);
    requireLength(input, plan.unbounded.length);
    const { center, scale, pass } = input;
    // The outer bins take the tails.
    const inner = binEdges(pass).slice(1, -1);
    const counts = await noise.once(`histogram-${pass}`, async () => {
      const exact = new Matrix(center.length, inner.length + 1);
      await read((rows) => {
        for (const [at, column] of plan.unbounded.entries()) {
          const bins = exact.row(at);
          for (const cell of rows.column(column))
            if (!Number.isNaN(cell)) bins[countAtMost(inner, (cell - center[at]) / scale[at])] += 1;
        }
      });
      return exact.data.map((count) => count + discreteGaussian(histogramScale(plan), noise.word));
    });
    return { counts };
  },
});

export const momentsStep = sumStep({
  name: "private-moments",
  discloses: "pooledCovariance",
  sends: "the count, sums and cross-products of its clipped rows, with noise added",
  needs: "stream",
  units: "counts",
  input: bounds,
  zero: ({ center: { length } }) => ({ moments: new Float64Array(((length + 1) * (length + 2)) / 2) }),
  async run(site, input) {
    const { plan, noise, read } = privately(site);
    requireLength(input, plan.columns.length);
    const width = plan.columns.length + 1;
    const moments = await noise.once("moments", async () => {
      // Whole numbers below 2^53, and so exact.
      const exact = new Matrix(width, width);
      const clipped = new Matrix(BATCH_ROWS, width);
      let filled = 0;
      const flush = (): void => {
        if (filled > 0) exact.accumulate(gram(clipped.rowRange(0, filled)));
        filled = 0;
      };
      await read((rows) => {
        for (let row = 0; row < rows.rows; row++) {
          clipRow(rows.row(row), input, clipped.row(filled));
          if (++filled === BATCH_ROWS) flush();
        }
      });
      flush();
      const { diagonal, others } = momentScales(plan);
      return lowerTriangle(
        exact.map((total, i, j) => (j > i ? 0 : total + discreteGaussian(i === j ? diagonal : others, noise.word))),
      );
    });
    return { moments };
  },
});

/** A private job has no other step, whatever its method. */
export function privateSteps(job: Job): Step[] {
  return [...(planOf(job, 1).unbounded.length > 0 ? [histogramStep] : []), momentsStep];
}
