import type { Site } from "@fedspca/core";
import { matrixSchema, sumStep, vectorSchema } from "@fedspca/core";
import { addScaled, gram, lowerTriangle } from "@fedspca/numerics";
import * as z from "zod";
import { countCells, countQuery, noCounts } from "../../preparation/counts.ts";
import { addToHistogram, BINS } from "../histogram.ts";
import { jobAt } from "../keys.ts";
import { columnMeans, countWithin, squaredDistances, subtractCenter } from "./rows.ts";
import { fewestRows, requireSizes } from "./sizes.ts";
import { localSources } from "./sources.ts";

/** A released subset may stand in while its rows' squared distances are within this multiple of the radius squared. */
const LEEWAY = 2;

/** `whitening` is upper triangular. */
export const ellipsoid = z.strictObject({ center: vectorSchema(), whitening: matrixSchema() });
type Ellipsoid = z.infer<typeof ellipsoid>;

/** Squared, for each source. */
function distancesAt(site: Site, { center, whitening }: Ellipsoid): Float64Array[] {
  const sources = localSources.get(site);
  requireSizes([center.length, whitening.rows, whitening.columns], sources[0].rows.columns);
  return sources.map(({ rows }) => squaredDistances(rows, center, whitening));
}

export const targetQuantilesStep = sumStep({
  name: "target-quantiles",
  discloses: "pooledQuantiles",
  sends: "for each scaled column or log-ratio, how many cells lie below each of the coordinator's thresholds",
  needs: "rows",
  units: "counts",
  input: countQuery,
  zero: noCounts,
  run(site, query) {
    const sources = localSources.get(site);
    return countCells(query, (column) => {
      const cells = new Float64Array(site.data.rowCount);
      let offset = 0;
      for (const { rows } of sources) {
        cells.set(rows.column(column), offset);
        offset += rows.rows;
      }
      return cells;
    });
  },
});

export const targetDistancesStep = sumStep({
  name: "target-distances",
  discloses: "pooledQuantiles",
  sends: "a histogram of its rows' distances from the pooled centre",
  needs: "rows",
  units: "counts",
  input: ellipsoid,
  zero: () => ({ counts: new Float64Array(BINS) }),
  run(site, input) {
    const counts = new Float64Array(BINS);
    for (const squares of distancesAt(site, input)) addToHistogram(counts, squares);
    return { counts };
  },
});

function noMoments({ center: { length } }: Ellipsoid): { count: number; sums: Float64Array; products: Float64Array } {
  return { count: 0, sums: new Float64Array(length), products: new Float64Array((length * (length + 1)) / 2) };
}

export const targetMomentsStep = sumStep({
  name: "target-moments",
  discloses: "pooledCovariance",
  sends: "the count, sums and cross-products of its rows near the pooled centre",
  needs: "rows",
  units: "raw",
  /** Without a radius, every row is inside. */
  input: ellipsoid.extend({ radius: z.number().positive().optional() }),
  zero: (input) => noMoments(input),
  run(site, input) {
    const sources = localSources.get(site);
    const edge = (input.radius ?? Number.POSITIVE_INFINITY) ** 2;
    const moments = noMoments(input);
    const job = jobAt(site);
    for (const [index, distances] of distancesAt(site, input).entries()) {
      const { rows, guard } = sources[index];
      const subset = guard.admit({
        distances,
        size: countWithin(distances, edge),
        fewest: 0,
        tolerated: LEEWAY * edge,
        neededLater: fewestRows(job, rows.rows),
      });
      if (subset.length === 0) continue;
      const inside = subtractCenter(rows.selectRows(subset), input.center);
      moments.count += inside.rows;
      addScaled(moments.sums, columnMeans(inside), inside.rows);
      addScaled(moments.products, lowerTriangle(gram(inside)), 1);
    }
    return moments;
  },
});
