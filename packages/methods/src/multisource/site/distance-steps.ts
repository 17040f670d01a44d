import { eachStep, matrixSchema, type Site, sumStep, vectorSchema } from "@fedspca/core";
import { Matrix, multiply, range, sum } from "@fedspca/numerics";
import * as z from "zod";
import { siteMemory } from "../../site/site.ts";
import { addToHistogram, BINS } from "../histogram.ts";
import { subtractCenter } from "./rows.ts";
import { requireSizes } from "./sizes.ts";
import { localSources } from "./sources.ts";

const MOST_DISTANCES = 21;

/** A row x has coordinates y = (x - center)' axes, and for each column w of `weights` the distance sqrt(sum w y^2). */
const ruler = z.strictObject({ center: vectorSchema(), axes: matrixSchema(), weights: matrixSchema() });
export type Ruler = z.infer<typeof ruler>;

/** For each kind of distance, its squares in each source. */
const measured = siteMemory<Float64Array[][]>();
const cappedSums = siteMemory<Float64Array>();

/** Rulers differ from site to site, and a sum's input cannot. So they travel in a round of their own. */
export const measureStep = eachStep({
  name: "measure",
  discloses: "basics",
  sends: "nothing: the site only measures its rows' distances from their sources' means",
  needs: "rows",
  input: z.strictObject({ rulers: z.array(ruler).min(1), kinds: z.int().min(1).max(MOST_DISTANCES) }),
  output: () => z.strictObject({}),
  run(site, { rulers, kinds }) {
    const sources = localSources.get(site);
    requireSizes([rulers.length], sources.length);
    const squares = rulers.map(({ center, axes, weights }, index) => {
      const { rows } = sources[index];
      requireSizes([center.length, axes.rows], rows.columns);
      requireSizes([weights.rows], axes.columns);
      requireSizes([weights.columns], kinds);
      const coordinates = multiply(subtractCenter(rows.copy(), center), axes);
      for (let cell = 0; cell < coordinates.data.length; cell++) coordinates.data[cell] **= 2;
      return multiply(coordinates, weights);
    });
    measured.set(
      site,
      range(kinds).map((kind) => squares.map((table) => table.column(kind))),
    );
    return {};
  },
});

function distancesAt(site: Site, kinds: number): Float64Array[][] {
  const distances = measured.get(site);
  requireSizes([kinds], distances.length);
  return distances;
}

export const distanceCountsStep = sumStep({
  name: "distance-counts",
  discloses: "pooledQuantiles",
  sends: "histograms of its rows' distances from their sources' means",
  needs: "rows",
  units: "counts",
  input: z.strictObject({ kinds: z.int().min(1).max(MOST_DISTANCES) }),
  zero: ({ kinds }) => ({ counts: new Matrix(kinds, BINS) }),
  run(site, { kinds }) {
    const counts = new Matrix(kinds, BINS);
    for (const [kind, sources] of distancesAt(site, kinds).entries()) {
      for (const squares of sources) addToHistogram(counts.row(kind), squares);
    }
    return { counts };
  },
});

/** Answered once in a job: moving a cap past a row would give that row's distance. */
export const distanceSumsStep = sumStep({
  name: "distance-sums",
  discloses: "pooledQuantiles",
  sends: "for each amount of smoothing, the sum of its rows' distances, each capped at their pooled quantile",
  needs: "rows",
  units: "raw",
  input: z.strictObject({ caps: vectorSchema() }),
  zero: ({ caps }) => ({ sums: new Float64Array(caps.length) }),
  run: (site, { caps }) => ({
    sums: cappedSums.once(site, () =>
      Float64Array.from(distancesAt(site, caps.length), (sources, kind) =>
        sum(sources.map((squares) => sum(squares.map((square) => Math.min(Math.sqrt(square), caps[kind]))))),
      ),
    ),
  }),
});
