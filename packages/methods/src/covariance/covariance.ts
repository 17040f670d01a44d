import { type Federation, LIMITS, matrixSchema, sumStep } from "@fedspca/core";
import {
  fromLowerTriangle,
  lowerTriangle,
  Matrix,
  multiply,
  projectAway,
  range,
  transposeMultiply,
} from "@fedspca/numerics";
import * as z from "zod";
import { standardised } from "../preparation/standardise.ts";
import { learnProduct, type Product, plainAsker } from "./known.ts";
import { packedAsker } from "./packed.ts";

/** The pooled covariance S of the scaled variables, with divisor n - 1. */
export interface Covariance {
  readonly size: number;
  /** S V: one round, however many columns V has. */
  times(directions: Matrix): Promise<Matrix>;
  /** Costs no round. */
  diagonal(): Float64Array;
  /** One round, for a method that declares `covarianceStep`. After it, products cost no round either. */
  full(): Promise<Matrix>;
}

/** A covariance as the sites give it, before any deflation. */
export interface PooledCovariance extends Covariance {
  /** Asks for enough products to determine S, if its columns or its rank are few. True if products now cost no round. */
  learnAll(): Promise<boolean>;
}

export const productStep = sumStep({
  name: "product",
  discloses: "updates",
  sends: "its share of the covariance times the coordinator's directions",
  needs: "summary",
  units: "scaled",
  input: z.strictObject({ directions: matrixSchema() }),
  zero: ({ directions }) => ({ product: new Matrix(directions.rows, directions.columns) }),
  run: (site, { directions }) => ({ product: standardised.get(site).times(directions) }),
});

export const covarianceStep = sumStep({
  name: "covariance",
  discloses: "pooledCovariance",
  sends: "its share of the whole covariance matrix",
  needs: "summary",
  units: "scaled",
  input: z.strictObject({ size: z.int().min(1).max(LIMITS.wholeCovariance) }),
  zero: ({ size }) => ({ triangle: new Float64Array((size * (size + 1)) / 2) }),
  run(site) {
    const { size, block } = standardised.get(site);
    return { triangle: lowerTriangle(block(range(size))) };
  },
});

/** `rank` is a bound: the number of rows will do. `isPacked` needs sites that serve `packedSteps`. */
export function federatedCovariance(
  sites: Federation,
  diagonal: Float64Array,
  rank: number,
  isPacked: boolean = false,
): PooledCovariance {
  const size = diagonal.length;
  const deviations = diagonal.map(Math.sqrt);
  const asker = isPacked
    ? packedAsker(sites, deviations)
    : plainAsker(async (directions) => (await sites.sum(productStep, { directions })).product, deviations);
  let whole: Matrix | undefined;
  let known: Product | undefined;
  let hasTried = false;
  return {
    size,
    diagonal: () => diagonal,
    times: async (directions) => (known ?? asker.times)(directions),
    async learnAll() {
      if (!hasTried) known ??= await learnProduct(asker, diagonal, rank);
      hasTried = true;
      return known !== undefined;
    },
    async full() {
      const matrix = whole ?? fromLowerTriangle((await sites.sum(covarianceStep, { size })).triangle, size);
      [whole, known] = [matrix, (directions) => multiply(matrix, directions)];
      return matrix;
    },
  };
}

export function matrixCovariance(matrix: Matrix): Covariance {
  return {
    size: matrix.rows,
    diagonal: () => matrix.diagonal(),
    times: async (directions) => multiply(matrix, directions),
    full: async () => matrix,
  };
}

/** The products of a covariance, which is all that an eigensolver needs. */
export type Products = Pick<Covariance, "size" | "times">;

/** G S G with G = I - P P', for orthonormal columns P. */
export function projectedAway(covariance: Products, basis: Matrix): Products {
  return {
    size: covariance.size,
    times: async (directions) => projectAway(await covariance.times(projectAway(directions, basis)), basis),
  };
}

/** V'SV, given S V. */
export function quadraticForm(directions: Matrix, product: Matrix): Matrix {
  return transposeMultiply(directions, product).symmetric();
}
