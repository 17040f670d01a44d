import { Matrix } from "@fedspca/numerics";
import type { PooledCovariance, Products } from "./covariance.ts";
import type { Sketch } from "./sketch.ts";
import { onRows, sparseProduct, usedRows } from "./sparse.ts";

const MOST_COLUMNS_AT_ONCE = 128;
/** In doubles. */
const MESSAGE = 200_000;
const MEMORY = 4_000_000;

/** The same covariance, in fewer rounds: a product that follows from earlier ones is worked out here. */
export function remembering(covariance: PooledCovariance, sketch?: Sketch): PooledCovariance {
  const { size } = covariance;
  const remembered = fromColumns(sketch ? { size, times: (each) => sketch.exactTimes(each) } : covariance);
  let isKnown = false;
  return {
    ...covariance,
    times: (directions) => (isKnown ? covariance.times(directions) : remembered(directions)),
    async learnAll() {
      isKnown = await covariance.learnAll();
      return isKnown;
    },
  };
}

/** Sparse directions need only a few columns of S. Once those are here, every iteration on that support is free. */
function fromColumns(covariance: Products): Products["times"] {
  const { size } = covariance;
  const known = new Map<number, Float64Array>();
  const affordable = Math.min(MOST_COLUMNS_AT_ONCE, MESSAGE / size, size / 2);
  return async (directions) => {
    const lacking = usedRows(directions).filter((row) => !known.has(row));
    if (lacking.length > Math.max(affordable, directions.columns) || (known.size + lacking.length) * size > MEMORY) {
      return covariance.times(directions);
    }
    if (lacking.length > 0) {
      const columns = await covariance.times(onRows(Matrix.identity(lacking.length), lacking, size));
      for (const [position, index] of lacking.entries()) known.set(index, columns.column(position));
    }
    return sparseProduct((index) => known.get(index) ?? [], directions);
  };
}
