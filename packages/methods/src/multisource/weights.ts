import { counted, FedspcaError, quoted, quotedList } from "@fedspca/core";
import { Matrix, norm, range, sum } from "@fedspca/numerics";
import type { MultisourceJob } from "./keys.ts";

/** From each source's K_i to its neighbours' weighted mean, B_i = sum_j w_ij K_j. */
export type NeighbourMeans = (own: readonly Matrix[]) => Matrix[];

interface Placed {
  readonly name: string;
  /** The mean of its rows' coordinates. */
  readonly location: Float64Array;
}

function wrong(cause: string): FedspcaError {
  return new FedspcaError("input", `job: weights: ${cause}.`);
}

/** What can be judged before the sources are known. */
export function checkWeights(weights: MultisourceJob["weights"]): void {
  if (weights === "equal" || "coordinates" in weights) return;
  if ("band" in weights) {
    if (sum(weights.band) === 0) throw wrong("the band is all zeros. Give at least one positive weight");
    return;
  }
  const size = weights.matrix.length;
  for (const [index, row] of weights.matrix.entries()) {
    const place = `row ${index + 1} of the matrix`;
    if (row.length !== size) {
      throw wrong(
        `${place} has ${counted(row.length, "value")}, and there are ${counted(size, "row")}. Make it square`,
      );
    }
    if (row.some((weight) => weight < 0)) throw wrong(`${place} has a negative weight. Use zero or more`);
    if (row[index] !== 0)
      throw wrong(`${place} is not 0 on the diagonal. Set it to 0: smoothing sets a source's own weight`);
    if (size > 1 && sum(row) === 0) throw wrong(`${place} is all zeros. Give every source a neighbour`);
  }
}

/** Equal and band weights cost time linear in the sources. A source that is alone is its own neighbour. */
export function neighbourMeans(weights: MultisourceJob["weights"], sources: readonly Placed[]): NeighbourMeans {
  if (weights !== "equal" && "matrix" in weights && weights.matrix.length !== sources.length) {
    const names = quotedList(sources.map(({ name }) => name));
    throw wrong(
      `the matrix has ${counted(weights.matrix.length, "row")}, and the data ${counted(sources.length, "source")}. ` +
        `Give one row and one column for each, in this order: ${names}`,
    );
  }
  if (sources.length === 1) return (own) => [...own];
  if (weights === "equal") return meansOfOthers;
  const rows = sources.map(({ name }, index) => {
    const row = neighboursOf(index, weights, sources).filter(([, weight]) => weight > 0);
    if (row.length === 0)
      throw wrong(`source ${quoted(name)} has no neighbour. Give the nearer lags a positive weight`);
    const total = sum(row.map(([, weight]) => weight));
    return row.map(([other, weight]) => [other, weight / total]);
  });
  return (own) =>
    rows.map((row) => row.reduce((mean, [other, weight]) => mean.accumulate(own[other], weight), zeroLike(own)));
}

/** Pairs of a source's index and its weight, before rescaling. */
function neighboursOf(
  index: number,
  weights: Exclude<MultisourceJob["weights"], "equal">,
  sources: readonly Placed[],
): number[][] {
  if ("matrix" in weights) return [...weights.matrix[index].entries()];
  if ("band" in weights) {
    return weights.band
      .flatMap((weight, lag) => [index - lag - 1, index + lag + 1].map((other) => [other, weight]))
      .filter(([other]) => other >= 0 && other < sources.length);
  }
  const { name, location } = sources[index];
  return sources.map((source, other) => {
    if (other === index) return [other, 0];
    const distance = norm(source.location.map((value, axis) => value - location[axis]));
    if (distance > 0) return [other, 1 / distance];
    throw wrong(
      `sources ${quoted(name)} and ${quoted(source.name)} lie at the same place. Merge them, or give a matrix`,
    );
  });
}

function zeroLike([first]: readonly Matrix[]): Matrix {
  return new Matrix(first.rows, first.columns);
}

/** Sums from both ends: taking a source away from the total would lose the others if it dwarfed them. */
function meansOfOthers(own: readonly Matrix[]): Matrix[] {
  const weight = 1 / (own.length - 1);
  const [before, after] = [zeroLike(own), zeroLike(own)];
  const means = own.map((matrix) => {
    const mean = before.copy();
    before.accumulate(matrix, weight);
    return mean;
  });
  for (const index of range(own.length).reverse()) {
    means[index].accumulate(after);
    after.accumulate(own[index], weight);
  }
  return means;
}
