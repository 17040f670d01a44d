import { type Site, SiteError } from "@fedspca/core";
import { gram, gramTimes, Matrix, multiply, range, sum } from "@fedspca/numerics";
import { standardised } from "../../preparation/standardise.ts";
import { FOLDS } from "../../site/deal.ts";

/** One fold's cross-products A'A, of the site's scaled rows. */
interface Fold {
  times(directions: Matrix): Matrix;
  block(indices: readonly number[]): Matrix;
  readonly squares: Float64Array;
}

export function foldsOfRows(site: Site): Uint8Array {
  if (!site.data.deal) throw new SiteError("failed", "a step needs folds that this job did not declare.");
  return site.data.deal.folds;
}

function rowsWhere(folds: Uint8Array, isWanted: (fold: number) => boolean): number[] {
  return range(folds.length).filter((row) => isWanted(folds[row]));
}

/** The site's scaled rows in batches, each with the folds of its rows. */
function streamWithFolds(site: Site, receive: (batch: Matrix, folds: Uint8Array) => void): Promise<unknown> {
  let first = 0;
  return standardised.get(site).stream((batch) => {
    receive(batch, foldsOfRows(site).subarray(first, first + batch.rows));
    first += batch.rows;
  });
}

/** A site that holds its rows splits them. A tall one reads them once more, and keeps five summaries. */
export async function splitIntoFolds(site: Site): Promise<Fold[]> {
  const { size, rows } = standardised.get(site);
  const folds = foldsOfRows(site);
  if (site.data.content.kind === "rows") {
    return range(FOLDS).map((fold) => {
      const own = rows().selectRows(rowsWhere(folds, (other) => other === fold));
      return {
        times: (directions) => gramTimes(own, directions),
        block: (indices) => gram(own.selectColumns(indices)),
        squares: Float64Array.from(own.allColumns(), (column) => sum(column.map((cell) => cell * cell))),
      };
    });
  }
  const scatters = range(FOLDS).map(() => new Matrix(size, size));
  await streamWithFolds(site, (batch, own) => {
    for (const fold of range(FOLDS))
      scatters[fold].accumulate(gram(batch.selectRows(rowsWhere(own, (other) => other === fold))));
  });
  return scatters.map((scatter) => ({
    times: (directions) => multiply(scatter, directions),
    block: (indices) => scatter.selectRows(indices).selectColumns(indices),
    squares: scatter.diagonal(),
  }));
}

/** The site as it would be without one fold, for any step to run on. `kept` is the share of the pooled rows that remain. */
export function siteWithout(site: Site, folds: readonly Fold[], heldOut: number, kept: number): Site {
  const whole = standardised.get(site);
  const divisor = kept * whole.divisor;
  const total = (part: (fold: Fold) => Matrix): Matrix =>
    folds
      .filter((_, fold) => fold !== heldOut)
      .map(part)
      .reduce((all, more) => all.accumulate(more))
      .scaled(1 / divisor);
  const remaining = (rows: Matrix, ofRows: Uint8Array = foldsOfRows(site)): Matrix =>
    rows.selectRows(rowsWhere(ofRows, (fold) => fold !== heldOut));
  const { content } = site.data;
  const rest: Site = {
    ...site,
    data: {
      ...site.data,
      get content() {
        return content.kind === "rows"
          ? { ...content, rows: remaining(content.rows), extras: remaining(content.extras) }
          : content;
      },
    },
  };
  standardised.set(rest, {
    ...whole,
    divisor,
    times: (directions) => total((fold) => fold.times(directions)),
    block: (indices) => total((fold) => fold.block(indices)),
    rows: () => remaining(whole.rows()),
    stream: (receive) => streamWithFolds(site, (batch, own) => receive(remaining(batch, own))),
  });
  return rest;
}
