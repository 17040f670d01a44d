import { matrixSchema, misfit, type Site, sumStep, withKeys } from "@fedspca/core";
import { dot, gram, Matrix, multiply, range, soft, sum, transposeMultiply } from "@fedspca/numerics";
import * as z from "zod";
import { standardised } from "../../preparation/standardise.ts";
import { siteMemory } from "../../site/site.ts";
import { coreOf, fibresOf } from "./grid.ts";
import { cellsOf, shapeOf, shapeSchema, tensorKeys } from "./shape.ts";

/** The site's scaled rows, if `shape` is that of the job which it accepted. */
function gridRows(site: Site, shape: readonly number[]): { rows: Matrix; divisor: number } {
  const { size, rows, divisor } = standardised.get(site);
  if (shape.join() !== shapeOf(withKeys(site.job, tensorKeys)).join() || size !== cellsOf(shape)) throw misfit();
  return { rows: rows(), divisor };
}

/** For each axis, the directions whose sums the site has withheld since the fit began. */
const withheldSoFar = siteMemory<Set<number>[]>();

/** A reply has a part for each axis, under that axis's number. */
const byAxis = <Part>(parts: readonly Part[]): Record<number, Part> => ({ ...parts });

export const fibreProductsStep = sumStep({
  name: "fibre-products",
  discloses: "fibres",
  sends: "for each axis of the grid, the cross-products of all its fibres",
  needs: "rows",
  units: "scaled",
  input: z.strictObject({ shape: shapeSchema }),
  zero: ({ shape }) => byAxis(shape.map((size) => new Matrix(size, size))),
  run(site, { shape }) {
    const { rows, divisor } = gridRows(site, shape);
    withheldSoFar.set(
      site,
      shape.map(() => new Set()),
    );
    return byAxis(shape.map((_, axis) => gram(fibresOf(rows, shape, axis)).scaled(1 / divisor)));
  },
});

const directions = matrixSchema().refine(({ rows, columns }) => columns >= 1 && columns <= rows);

const query = z
  .strictObject({
    /** Z. A fibre's scores are its products with these columns: B = M'Z. */
    directions,
    cutoff: z.number().min(0),
    /** Null to shrink each score by the cut-off. Otherwise it counts in full, if the fibre's score on this passes. */
    chosenBy: directions.nullable(),
  })
  .refine(
    ({ directions: { rows, columns }, chosenBy }) => matrixSchema(rows, columns).nullable().safeParse(chosenBy).success,
  );
export type Query = z.infer<typeof query>;

/** One axis's part of a reply, for the weights W = thr(B). */
export interface FibreSums {
  /** M W */
  readonly sums: Matrix;
  /** For each direction, the sum of its squared weights, and the number of sites that withheld it. */
  readonly squares: Float64Array;
  readonly withheld: Float64Array;
}

const packed = ({ sums, squares, withheld }: FibreSums): Matrix =>
  Matrix.fromRows([squares, withheld, ...sums.toArrays()]);

export const unpacked = (part: Matrix): FibreSums => ({
  squares: part.row(0),
  withheld: part.row(1),
  sums: part.rowRange(2, part.rows),
});

export const fibreSumsStep = sumStep({
  name: "fibre-sums",
  discloses: "fibres",
  sends: "for each axis, weighted sums of the fibres that pass the cut-off, and which of these sums it withholds",
  needs: "rows",
  units: "scaled",
  input: z.array(query),
  zero: (queries) => byAxis(queries.map(({ directions: { rows, columns } }) => new Matrix(rows + 2, columns))),
  run(site, queries) {
    const shape = queries.map(({ directions }) => directions.rows);
    const { rows, divisor } = gridRows(site, shape);
    const parts = queries.map(({ directions, cutoff, chosenBy }, axis) => {
      const fibres = fibresOf(rows, shape, axis);
      const scores = multiply(fibres, directions).transpose();
      const choosing = chosenBy && multiply(fibres, chosenBy).transpose();
      const weights = scores.map((score, k, fibre) => {
        if (!choosing) return soft(score, cutoff);
        return Math.abs(choosing.get(k, fibre)) > cutoff ? score : 0;
      });
      // Once withheld, always withheld: a site that came and went could keep the fit from settling.
      const withheld = withheldSoFar.get(site)[axis];
      const all = range(directions.columns);
      for (const k of all) if (restsOnTooFew(site, rows.rows, scores.row(k), weights.row(k))) withheld.add(k);
      for (const k of withheld) weights.row(k).fill(0);
      return packed({
        sums: transposeMultiply(fibres, weights.transpose()).scaled(1 / divisor),
        squares: Float64Array.from(all, (k) => dot(weights.row(k), weights.row(k)) / divisor),
        withheld: Float64Array.from(all, (k) => Number(withheld.has(k))),
      });
    });
    return byAxis(parts);
  },
});

/**
 * Counts rows, however many fibres each adds. The coordinator has M M'Z, so a sum also tells the sum that it leaves out.
 * A sum over no rows counts as withheld too, or its flag would tell whether the site's largest score passes.
 */
function restsOnTooFew({ minRows = 0 }: Site, rows: number, scores: Float64Array, weights: Float64Array): boolean {
  const fibresPerRow = scores.length / rows;
  const rowsWith = (holds: (fibre: number) => boolean): number => {
    const found = new Uint8Array(rows);
    for (let fibre = 0; fibre < scores.length; fibre++) if (holds(fibre)) found[Math.floor(fibre / fibresPerRow)] = 1;
    return sum(found);
  };
  const leftOut = rowsWith((fibre) => weights[fibre] !== scores[fibre]);
  return rowsWith((fibre) => weights[fibre] !== 0) < minRows || (leftOut > 0 && leftOut < minRows);
}

export const coreStep = sumStep({
  name: "core-variances",
  discloses: "updates",
  sends: "its share of the variance along each Kronecker product of the axes' factors",
  needs: "rows",
  units: "scaled",
  input: z.array(directions).refine((factors) => shapeSchema.safeParse(factors.map(({ rows }) => rows)).success),
  zero: (factors) => ({ variances: new Float64Array(cellsOf(factors.map(({ columns }) => columns))) }),
  run(site, factors) {
    const shape = factors.map(({ rows }) => rows);
    const { rows, divisor } = gridRows(site, shape);
    const core = coreOf(rows, factors);
    return {
      variances: Float64Array.from(range(core.rows), (index) => dot(core.row(index), core.row(index)) / divisor),
    };
  },
});
