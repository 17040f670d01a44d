import { columnFinder, type Keys, type PrivateRelease } from "@fedspca/core";
import { fromEigen, fromLowerTriangle, Matrix, symmetricEigen } from "@fedspca/numerics";
import { matrixCovariance, type PooledCovariance } from "../covariance/covariance.ts";
import type { Run } from "../method.ts";
import type { Prepared } from "../preparation/prepare.ts";
import { ANCHOR, GRID } from "../preparation/private/clipping.ts";
import type { PooledData } from "./problem.ts";

/** A variance counts as at least so many deviations of the noise, lest scaling by it blow the noise up. */
const VARIANCE_FLOOR = 5;

const whole = (matrix: Matrix): PooledCovariance => ({ ...matrixCovariance(matrix), learnAll: async () => true });

/** The data as a private release shows it. Everything after this costs no privacy, and no round. */
export function releasedData<Own extends Keys>(run: Run<Own>, release: PrivateRelease): PooledData<Own> {
  const { job } = run;
  const { columns, bounds } = release;
  const places = (job.columns ?? columns).map(columnFinder(columns));
  const total = fromLowerTriangle(Float64Array.from(release.moments), columns.length + 1);
  const rows = Math.max(2, total.get(0, 0) / ANCHOR ** 2);
  // From here on in units of the bounds' scales.
  const unit = Math.sqrt(columns.length) / GRID;
  const mean = Float64Array.from(places, (at) => (total.get(at + 1, 0) * unit) / (ANCHOR * rows));
  const covariance = Matrix.from(
    places.length,
    places.length,
    (i, j) => (total.get(places[i] + 1, places[j] + 1) * unit ** 2 - rows * mean[i] * mean[j]) / (rows - 1),
  );
  const noise = (release.noise * unit ** 2) / rows;
  const deviations = covariance.diagonal().map((variance) => Math.sqrt(Math.max(variance, VARIANCE_FLOOR * noise)));

  const factors = deviations.map((deviation, j) => (job.scale === "sd" ? 1 / deviation : bounds[places[j]].scale));
  // No variance is negative, whatever the noise makes of it.
  const measured = covariance.map(
    (value, i, j) => (i === j ? Math.max(value, noise / 100) : value) * factors[i] * factors[j],
  );
  const { values, vectors } = symmetricEigen(measured);
  const repaired = fromEigen({ vectors, values: values.map((value) => Math.max(value, 0)) }).symmetric();

  // Centring brings in the noise of the sums and of the count, the more so the further a mean lies from its bounds' centre.
  const ofCentring = mean.map((value) => 1 + (value / (ANCHOR * unit)) ** 2);
  const count = Math.round(rows);
  const center = mean.map((value, j) => bounds[places[j]].center + value * bounds[places[j]].scale);
  const squares = deviations.map((deviation, j) => (count - 1) * (deviation * bounds[places[j]].scale) ** 2);
  const moments = {
    variables: places.map((at) => columns[at]),
    rows: count,
    observed: mean.map(() => count),
    mean: center,
    squares,
  };
  const prepared: Prepared = {
    ...moments,
    center,
    scale: factors.map((factor, j) => bounds[places[j]].scale / factor),
    divisor: count - 1,
    degrees: count - 1,
    measured: moments,
    squaresWithin: squares,
    ...(job.preprocess !== "none" && { corrections: job.preprocess === "clr" ? { parts: columns } : {} }),
  };
  return {
    ...run,
    prepared,
    covariance: whole(repaired),
    totalVariance: repaired.trace(),
    degrees: Math.max(count - 1, 1),
    pooledOnly: true,
    noisy: { measured: whole(measured), noise: factors.map((factor, j) => noise * factor ** 2 * ofCentring[j]) },
  };
}
