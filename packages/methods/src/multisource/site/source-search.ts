import {
  chiSquareQuantile,
  gram,
  type Matrix,
  median,
  multiply,
  range,
  selectInPlace,
  symmetricEigen,
} from "@fedspca/numerics";
import {
  consistencyFactor,
  metricOf,
  regularisation,
  regularisationFor,
  smoothed,
  TIE,
  towardsIdentity,
} from "../estimator/scatter.ts";
import type { MultisourceJob } from "../keys.ts";
import {
  columnMeans,
  countWithin,
  meanAndScatter,
  nearestRows,
  type Subset,
  squaredDistances,
  subtractCenter,
} from "./rows.ts";
import { fewestRows, subsetSize } from "./sizes.ts";
import type { LocalSource } from "./sources.ts";
import { deterministicStarts } from "./starts.ts";

const MOST_C_STEPS = 200;
/** A released subset may stand in while its rows' squared distances are within this multiple of the last one wanted. */
const LEEWAY = 3;
/** Reweighting keeps this share of normal rows. Its edge lies far out already, so a stand-in gets less leeway. */
const REWEIGHTED_SHARE = 0.975;
const REWEIGHTED_LEEWAY = 1.5;

/** A subset with its whitened mean and K = rho I + (1 - rho) c S. */
interface Estimate {
  readonly subset: Subset;
  readonly mean: Float64Array;
  readonly covariance: Matrix;
}

/** An estimate as the smoothed covariance sees it. */
interface Judged extends Estimate {
  readonly distances: Float64Array;
  readonly logDeterminant: number;
}

export interface Summary {
  /** In the units of the source's rows. */
  mean: Float64Array;
  /** K, whitened by the target. */
  covariance: Matrix;
}

/** One source's search for its subset, in coordinates where the target is the identity. */
export class SourceSearch {
  private readonly source: LocalSource;
  private readonly rows: Matrix;
  private readonly size: number;
  private readonly fewest: number;
  private readonly factors = new Map<number, number>();
  private readonly maxCondition: number;
  private readonly rho: number;
  /** Where each admissible start has got to. Going on from there spares most of the later rounds' C-steps. */
  private paths: Estimate[];
  private current?: Estimate;

  constructor(source: LocalSource, whitening: Matrix, job: MultisourceJob) {
    this.source = source;
    this.maxCondition = job.maxCondition;
    this.rows = multiply(
      subtractCenter(source.rows.copy(), Float64Array.from(source.rows.allColumns(), median)),
      whitening,
    );
    this.size = subsetSize(job.alpha, this.rows.rows);
    this.fewest = fewestRows(job, this.rows.rows);
    const starts =
      this.size === this.rows.rows ? [Int32Array.from(range(this.size))] : deterministicStarts(this.rows, this.size);
    const needs = Float64Array.from(starts, (start) => this.rhoFor(start));
    const admissible = Math.max(0.1, median(needs)) * (1 + TIE);
    this.rho = Math.max(...needs.filter((need) => need <= admissible));
    this.paths = starts.filter((_, index) => needs[index] <= admissible).map((start) => this.estimate(start, this.rho));
  }

  /**
   * C-steps to convergence with the neighbours' covariance fixed, or alone without one. Returns the summary to release,
   * or nothing when the source stays with its last one.
   */
  improve(neighbours?: Matrix, smoothing: number = 0): Summary | undefined {
    const judge = (estimate: Estimate): Judged => {
      const metric = metricOf(neighbours ? smoothed(estimate.covariance, neighbours, smoothing) : estimate.covariance);
      const distances = squaredDistances(this.rows, estimate.mean, metric.whitening);
      return { ...estimate, distances, logDeterminant: metric.logDeterminant };
    };
    const visited: Subset[] = [];
    const ends = [...(this.current ? [this.current] : []), ...this.paths].flatMap((start) =>
      this.descend(start, judge, visited),
    );
    this.paths = ends.map(({ subset, mean, covariance }) => ({ subset, mean, covariance }));
    const { distances } = ends.reduce((best, end) => (end.logDeterminant < best.logDeterminant - TIE ? end : best));
    const tolerated = LEEWAY * selectInPlace(distances.slice(), this.size - 1);
    const subset = this.source.guard.admit({ distances, size: this.size, fewest: this.fewest, tolerated });
    if (subset === this.current?.subset) return undefined;
    // A tiny source can be left with all its rows. Rho must then bound what an outlier among them does to its neighbours.
    const rho = subset.length === this.rows.rows ? Math.max(this.rho, this.rhoFor(subset)) : this.rho;
    this.current = this.estimate(subset, rho);
    return { mean: columnMeans(this.source.rows.selectRows(subset)), covariance: this.current.covariance };
  }

  /** The summary of the rows that lie within the 97.5% ellipsoid of a fit, which is in the units of the source's rows. */
  reweight(center: Float64Array, whitening: Matrix): Summary {
    const { rows, guard } = this.source;
    const distances = squaredDistances(rows, center, whitening);
    const edge = chiSquareQuantile(REWEIGHTED_SHARE, rows.columns);
    // The site's policy judged `fewest`, so no ellipsoid may single out fewer rows.
    const size = Math.max(this.fewest, countWithin(distances, edge));
    const subset = guard.admit({ distances, size, fewest: this.fewest, tolerated: REWEIGHTED_LEEWAY * edge });
    // Where the guard gives more or fewer rows than were wanted, the share that is cut off changes with them.
    const share = subset.length === rows.rows ? 1 : (REWEIGHTED_SHARE * subset.length) / size;
    const { scatter } = meanAndScatter(this.rows.selectRows(subset));
    const covariance = scatter.scaled(consistencyFactor(share, rows.columns) / (subset.length - 1));
    const rho = regularisation(covariance, this.maxCondition);
    return { mean: columnMeans(rows.selectRows(subset)), covariance: towardsIdentity(covariance, rho, 1 - rho) };
  }

  /** The fixed point that C-steps reach; none if they join the path of an earlier start. */
  private descend(start: Estimate, judge: (estimate: Estimate) => Judged, visited: Subset[]): Judged[] {
    const earlier = [...visited];
    const isAmong = (subsets: Subset[], subset: Subset): boolean => subsets.some((other) => sameRows(other, subset));
    if (isAmong(earlier, start.subset)) return [];
    let judged = judge(start);
    for (let step = 0; step < MOST_C_STEPS; step++) {
      visited.push(judged.subset);
      const next = nearestRows(judged.distances, this.size);
      if (isAmong(earlier, next)) return [];
      if (isAmong(visited, next)) break;
      judged = judge(this.estimate(next, this.rho));
    }
    return [judged];
  }

  private rhoFor(subset: Subset): number {
    if (subset.length > this.rows.columns)
      return regularisation(this.estimate(subset, 0).covariance, this.maxCondition);
    // S is singular, and shares its largest eigenvalue with the far smaller matrix of the rows' products.
    const rows = this.rows.selectRows(subset);
    const [largest] = symmetricEigen(gram(subtractCenter(rows, columnMeans(rows)).transpose())).values;
    return regularisationFor(largest * this.factorFor(subset), 0, this.maxCondition);
  }

  /** What turns a subset's scatter into c S. */
  private factorFor({ length }: Subset): number {
    const factor = this.factors.get(length) ?? consistencyFactor(length / this.rows.rows, this.rows.columns);
    this.factors.set(length, factor);
    return factor / (length - 1);
  }

  private estimate(subset: Subset, rho: number): Estimate {
    const { mean, scatter } = meanAndScatter(this.rows.selectRows(subset));
    return { subset, mean, covariance: towardsIdentity(scatter, rho, (1 - rho) * this.factorFor(subset)) };
  }
}

function sameRows(left: Subset, right: Subset): boolean {
  if (left.length !== right.length) return false;
  for (let index = 0; index < left.length; index++) if (left[index] !== right[index]) return false;
  return true;
}
