import { type Federation, LIMITS, matrixSchema, misfit, type Site, sumStep, vectorSchema } from "@fedspca/core";
import {
  dot,
  fromLowerTriangle,
  lowerTriangle,
  Matrix,
  multiply,
  RANK_TOLERANCE,
  range,
  symmetricEigen,
  transposeMultiply,
} from "@fedspca/numerics";
import * as z from "zod";
import { standardised } from "../preparation/standardise.ts";
import { siteMemory } from "../site/site.ts";
import { type Asker, MOST_DIRECTIONS, plainAsker, randomProbes } from "./known.ts";
import { onRows, usedRows } from "./sparse.ts";

// By Cauchy and Schwarz, |(S v)_j| <= s_j sqrt(v'S v) <= s_j sum_k s_k |v_k| for the deviations s, and so for each site's
// share too. A reply can therefore be a whole number of small parts of that bound, whatever the columns' units.
// A double has no more digits than these, and the ten bits left over hold a reply that breaks the bound.
const LONG_PARTS = 2 ** 53;
const SHORT_PARTS = 2 ** 30;
/** From so many values on, a factor of S trades digits for bytes. */
const SHORT_FROM = 300_000;

/** The pooled deviations, which come with the first of these steps. */
const kept = siteMemory<Float64Array>();
const shared = { deviations: vectorSchema().optional() };
const size = z.int().min(1).max(LIMITS.columns);

function deviationsAt(site: Site, given: Float64Array | undefined): Float64Array {
  const deviations = given ? kept.set(site, given) : kept.get(site);
  if (deviations.length !== standardised.get(site).size) throw misfit();
  return deviations;
}

/** Each entry over its row's and its column's unit. Where a unit is zero, so is the entry. */
function inUnits(values: Matrix, ofRows: Float64Array, ofColumns: Float64Array): Matrix {
  return values.map((value, row, column) =>
    ofRows[row] && ofColumns[column] ? value / ofRows[row] / ofColumns[column] : 0,
  );
}

function longUnits(directions: Matrix, deviations: Float64Array): Float64Array {
  return Float64Array.from(directions.allColumns(), (each) => dot(each.map(Math.abs), deviations) / LONG_PARTS);
}

const packedProductStep = sumStep({
  name: "product-packed",
  discloses: "updates",
  sends: "its share of the covariance times the coordinator's directions, in a short form",
  needs: "summary",
  units: "64 bits",
  /** `directions` lacks its rows of zeros if `rows` says where the others stand. */
  input: z.strictObject({ ...shared, size, rows: vectorSchema().optional(), directions: matrixSchema() }),
  zero: (input) => ({ product: new Matrix(input.size, input.directions.columns) }),
  run(site, { rows, ...input }) {
    const deviations = deviationsAt(site, input.deviations);
    const fits = rows?.every((row) => row in deviations) ?? true;
    if (!fits || input.directions.rows !== (rows ?? deviations).length) throw misfit();
    const directions = rows ? onRows(input.directions, [...rows], deviations.length) : input.directions;
    return {
      product: inUnits(standardised.get(site).times(directions), deviations, longUnits(directions, deviations)),
    };
  },
});

const probeStep = sumStep({
  name: "probe",
  discloses: "updates",
  sends: "its share of the covariances between the scores on some random directions",
  needs: "summary",
  units: "relative",
  input: z.strictObject({ ...shared, count: z.int().min(1).max(MOST_DIRECTIONS) }),
  zero: ({ count }) => ({ triangle: new Float64Array((count * (count + 1)) / 2) }),
  run(site, { deviations, count }) {
    const probes = randomProbes(deviationsAt(site, deviations), count);
    return { triangle: lowerTriangle(transposeMultiply(probes, standardised.get(site).times(probes))) };
  },
});

const factorStep = sumStep({
  name: "product-factor",
  discloses: "updates",
  sends: "its share of the covariance times enough directions to determine it",
  needs: "summary",
  units: "32 bits",
  input: z.strictObject({ size, mixtures: matrixSchema().refine(({ rows }) => rows <= MOST_DIRECTIONS) }),
  zero: (input) => ({ product: new Matrix(input.size, input.mixtures.columns) }),
  run(site, { mixtures }) {
    const deviations = kept.get(site);
    const product = standardised.get(site).times(multiply(randomProbes(deviations, mixtures.rows), mixtures));
    return { product: inUnits(product, deviations, new Float64Array(mixtures.columns).fill(1 / SHORT_PARTS)) };
  },
});

/** What takes the place of `productStep`, if every site knows it. */
export const packedSteps = [packedProductStep, probeStep, factorStep];

/** `unpacked` asks again where the bound fails, as it can for what covariates leave of a rounded summary. */
export function packedAsker(sites: Federation, deviations: Float64Array, unpacked: Asker["times"]): Asker {
  let isTold = false;
  const once = (): { deviations?: Float64Array } => {
    const told = isTold ? {} : { deviations };
    isTold = true;
    return told;
  };
  const long = plainAsker(async (directions) => {
    const used = usedRows(directions);
    const sparse = 2 * used.length < directions.rows && {
      rows: Float64Array.from(used),
      directions: directions.selectRows(used),
    };
    const { product } = await sites.sum(packedProductStep, {
      ...once(),
      size: deviations.length,
      directions,
      ...sparse,
    });
    // Such a total may have wrapped around.
    if (product.largestMagnitude() > 2 * LONG_PARTS) return unpacked(directions);
    const units = longUnits(directions, deviations);
    return product.map((value, row, column) => value * deviations[row] * units[column]);
  }, deviations);
  return {
    times: long.times,
    async factor(count) {
      if (count * deviations.length < SHORT_FROM) return long.factor(count);
      // Mixtures W with W'S W = I give S = (S W)(S W)'. No rounding error grows on the way, so 30 bits leave nine digits.
      const { triangle } = await sites.sum(probeStep, { ...once(), count });
      const { values, vectors } = symmetricEigen(fromLowerTriangle(triangle, count));
      const rank = values.filter((value) => value > RANK_TOLERANCE * values[0]).length;
      const mixtures = vectors.selectColumns(range(rank)).map((value, _, k) => value / Math.sqrt(values[k]));
      const { product } = await sites.sum(factorStep, { size: deviations.length, mixtures });
      return product.map((value, row) => (value * deviations[row]) / SHORT_PARTS);
    },
  };
}
