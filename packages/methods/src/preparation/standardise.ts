import { columnList, type Site, SiteError, sumStep, vectorSchema } from "@fedspca/core";
import { gram, gramTimes, Matrix, multiply } from "@fedspca/numerics";
import * as z from "zod";
import { heldRows, siteMemory } from "../site/site.ts";
import { positionsAt } from "./columns.ts";

export const scaling = z
  .strictObject({
    variables: columnList,
    center: vectorSchema(),
    scale: vectorSchema(),
    /** What stands in for a missing cell. */
    fill: vectorSchema(),
    /** Pooled over all sites. */
    rows: z.int().min(2),
  })
  .refine(({ variables, center, scale, fill }) =>
    [center, scale, fill].every(({ length }) => length === variables.length),
  )
  .refine(({ scale }) => scale.every((value) => value > 0));
export type Scaling = z.infer<typeof scaling>;

/** A site's data in the agreed columns, centred and scaled. */
export interface Standardised {
  readonly size: number;
  /** Of the pooled covariance: n - 1, or n less the sites if each is centred on its own. */
  readonly divisor: number;
  readonly pooledRows: number;
  /** For each agreed variable, its column in the site's own data, or -1. */
  readonly positions: readonly number[];
  /** Of the site's own rows. */
  readonly mean: Float64Array;
  /** S_i V. The sites' shares S_i = A_i'A_i / (n - 1) add up to the pooled covariance. */
  times(directions: Matrix): Matrix;
  /** S_i on the given variables. */
  block(indices: readonly number[]): Matrix;
  /** A_i with its gaps filled, for a step that declares `needs: "rows"`. */
  rows(): Matrix;
  /** The same in batches, for a step that declares `needs: "stream"`. */
  stream(receive: (rows: Matrix) => void): Promise<unknown>;
}

export const standardised = siteMemory<Standardised>();

export const standardiseStep = sumStep({
  name: "standardise",
  discloses: "basics",
  sends: "nothing: the site only takes note of the pooled centre and scale",
  needs: "summary",
  units: "counts",
  input: scaling,
  zero: () => ({}),
  async run(site, input) {
    standardised.set(site, await viewOf(site, input, input.rows - 1));
    return {};
  },
});

export async function viewOf(site: Site, input: Scaling, divisor: number): Promise<Standardised> {
  const { center, scale, fill, rows } = input;
  const { data } = site;
  const positions = positionsAt(site, input.variables);
  const products = await (data.content.kind === "rows" ? fromRows : fromScatter)(site, input, positions, divisor);
  const mean = Float64Array.from(positions, (at, j) => {
    const observedPart = at < 0 ? 0 : (data.observed[at] / data.rowCount) * (data.mean[at] - fill[j]);
    return (fill[j] - center[j] + observedPart) / scale[j];
  });
  return { size: positions.length, divisor, pooledRows: rows, positions, mean, ...products };
}

type Products = Pick<Standardised, "times" | "block" | "rows" | "stream">;

function scaledRows(raw: Matrix, { center, scale, fill }: Scaling, positions: Int32Array): Matrix {
  const scaled = new Matrix(raw.rows, positions.length);
  for (let row = 0; row < raw.rows; row++) {
    const [from, to] = [raw.row(row), scaled.row(row)];
    for (let column = 0; column < to.length; column++) {
      const value = positions[column] < 0 ? Number.NaN : from[positions[column]];
      to[column] = ((Number.isNaN(value) ? fill[column] : value) - center[column]) / scale[column];
    }
  }
  return scaled;
}

function fromRows(site: Site, input: Scaling, positions: number[], divisor: number): Products {
  const scaled = scaledRows(heldRows(site).rows, input, Int32Array.from(positions));
  return {
    times: (directions) => gramTimes(scaled, directions).scaled(1 / divisor),
    block: (indices) => gram(scaled.selectColumns(indices)).scaled(1 / divisor),
    rows: () => scaled,
    stream: async (receive) => receive(scaled),
  };
}

async function fromScatter(site: Site, input: Scaling, positions: number[], divisor: number): Promise<Products> {
  const { center, scale, fill } = input;
  const { content, rowCount } = site.data;
  if (content.kind !== "scatter" || positions.includes(-1)) {
    throw new SiteError("failed", "a step names a column that this job did not read.");
  }
  const ownFill = site.data.mean.map(() => Number.NaN);
  for (const [index, position] of positions.entries()) ownFill[position] = fill[index];
  const { mean, scatter } = await content.filled(ownFill);
  const offset = positions.map((position, index) => mean[position] - center[index]);
  const share = Matrix.from(positions.length, positions.length, (i, j) => {
    const aboutCenter = scatter.get(positions[i], positions[j]) + rowCount * (offset[i] * offset[j]);
    return aboutCenter / (scale[i] * scale[j] * divisor);
  });
  return {
    times: (directions) => multiply(share, directions),
    block: (indices) => share.selectRows(indices).selectColumns(indices),
    rows: () => heldRows(site).rows,
    stream: async (receive) => content.reread?.((raw) => receive(scaledRows(raw, input, Int32Array.from(positions)))),
  };
}
