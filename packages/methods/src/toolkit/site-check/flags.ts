import { fTail } from "@fedspca/numerics";

/** How a column at one site stands out. `dwarfed` is a low mean that one other site's high mean could explain. */
export const FLAGS = ["extreme", "above", "below", "dwarfed", "wider", "narrower"] as const;
export type Flag = (typeof FLAGS)[number];

/** The order in which one flag explains the others. */
export const GRAVITY: Record<Flag, number> = { extreme: 0, above: 1, below: 1, dwarfed: 2, wider: 3, narrower: 3 };

export interface Sample {
  readonly cells: number;
  readonly mean: number;
  readonly variance: number;
}

export interface OwnColumn extends Sample {
  /** The two lowest and the two highest cells, ascending. */
  readonly extremes: Float64Array;
}

export interface Finding {
  readonly flag: Flag;
  /** In the unit of its test, to rank findings and for the site's own log. */
  readonly size: number;
}

/** A column's shape at the site, seen without its furthest cell, which may be the fault. */
export interface Shape {
  readonly isTwoValued: boolean;
  /** Never negative, and with a deviation of much of its mean: as counts and concentrations are. */
  readonly isSkewed: boolean;
  /** The furthest cell's distance from the others, in their deviations, and over that of the next. */
  readonly reach: number;
  readonly lead: number;
}

/** The deviation, over the mean, from which a column that is never negative has a long tail. */
const SKEWED_SPREAD = 0.6;

export function shapeOf({ cells, mean, variance, extremes: [lowest, low, high, highest] }: OwnColumn): Shape {
  const squares = variance * (cells - 1);
  // No column with this range and mean has more variance than one of two values (Bhatia and Davis, 2000).
  const isTwoValued = cells < 3 || squares >= (1 - 1e-12) * cells * (mean - lowest) * (highest - mean);
  const [furthest, bottom, top] = highest - mean >= mean - lowest ? [highest, lowest, high] : [lowest, low, highest];
  const restMean = mean - (furthest - mean) / (cells - 1);
  const restSquares = squares - (furthest - mean) * (furthest - restMean);
  // Beside a huge cell that difference is rounding error, and the range is the better guide.
  const deviation = restSquares > 1e-12 * squares ? Math.sqrt(restSquares / (cells - 2)) : (top - bottom) / 4;
  const distance = Math.abs(furthest - restMean);
  return {
    isTwoValued,
    isSkewed: lowest >= 0 && deviation > SKEWED_SPREAD * restMean && highest - restMean > 1.5 * (restMean - lowest),
    reach: distance / deviation,
    lead: distance / Math.max(top - restMean, restMean - bottom),
  };
}

/** A long tail that a logarithm would draw in. */
export function isHeavyTailed({ isTwoValued, isSkewed, reach }: Shape, { mean, variance }: Sample): boolean {
  return !isTwoValued && isSkewed && reach > 5.5 && variance > 0.8 * mean ** 2;
}

/** Whole numbers that lean to the right, and vary far more than counting alone would make them. */
export function isSkewedCount({ isTwoValued }: Shape, { mean, variance, extremes }: OwnColumn): boolean {
  const [lowest, , , highest] = extremes;
  const leans = lowest >= 0 && highest - mean > 1.3 * (mean - lowest);
  return !isTwoValued && leans && extremes.every(Number.isInteger) && variance > Math.max(3 * mean, 0.2 * mean ** 2);
}

/** One cell with over half of the sum of squares, and far beyond the next. A long tail, or a few rows, must lead by more. */
export function extremeCell(own: OwnColumn, shape: Shape): Finding | undefined {
  const [{ cells }, { isTwoValued, isSkewed, reach, lead }] = [own, shape];
  const isExtreme = !isTwoValued && cells >= 10 && reach ** 2 > cells && lead > (isSkewed || cells < 30 ? 50 : 5);
  return isExtreme || hasCode(own, shape) ? { flag: "extreme", size: reach } : undefined;
}

/** 999, -9999 and their like, at an end of the column. Several such cells hide each other, and a long tail hides one. */
function hasCode({ mean, extremes: [lowest, low, high, highest] }: OwnColumn, { lead }: Shape): boolean {
  const isNines = (cell: number): boolean => /^9{3,}$/.test(String(cell));
  const isLopsided = highest - mean > 3 * (mean - lowest);
  return (
    (isNines(-lowest) && (low === lowest || low >= 0)) ||
    (isNines(highest) && isLopsided && (high === highest || lead > 5))
  );
}

/** A mean more than two of the others' deviations from theirs; or, in a skewed column, four times theirs or a quarter. */
export function farMean(own: Sample, others: Sample, { isSkewed }: Shape, chance: number): Finding | undefined {
  const gap = own.mean - others.mean;
  const isUnlikely = (difference: number, ownVariance: number, otherVariance: number): boolean => {
    const error = Math.max(ownVariance, otherVariance) / own.cells + otherVariance / others.cells;
    return fTail(difference ** 2 / error, 1, others.cells - 1) < chance;
  };
  const size = Math.abs(gap) / Math.sqrt(others.variance);
  const logRatio = Math.log(own.mean / others.mean);
  const isFar = size > 2 && Math.abs(gap) > 1e-9 * Math.abs(own.mean) && isUnlikely(gap, own.variance, others.variance);
  // Few cells of a long tail understate its spread, so its relative variance counts as 1 at least.
  const relative = ({ mean, variance }: Sample): number => Math.max(variance / mean ** 2, 1);
  const isScaled =
    isSkewed &&
    own.cells >= 30 &&
    Math.abs(logRatio) > Math.log(4) &&
    isUnlikely(logRatio, relative(own), relative(others));
  if (!isFar && !isScaled) return undefined;
  return { flag: gap > 0 ? "above" : isFar || own.cells > others.cells ? "below" : "dwarfed", size };
}

/** Of a variance, if the kurtosis is 9 and not 3: real columns have spikes and floors, which a few rows may miss. */
const degreesOf = ({ cells }: Sample): number => (cells - 1) / 4;

/** A deviation that differs more than fourfold. The F test does not hold for long tails, nor for two values. */
export function unlikeSpread(
  own: OwnColumn,
  others: Sample,
  { isSkewed, isTwoValued }: Shape,
  chance: number,
): Finding | undefined {
  const [large, small] = own.variance > others.variance ? [own, others] : [others, own];
  const ratio = large.variance / small.variance;
  // A few rows may hold none of a tail that the others show.
  const missesTail =
    small === own && own.cells < 30 && own.extremes[0] >= 0 && large.variance > (SKEWED_SPREAD * large.mean) ** 2;
  const differs =
    !isSkewed &&
    !missesTail &&
    !isTwoValued &&
    ratio > 16 &&
    fTail(ratio, degreesOf(large), degreesOf(small)) < chance / 2;
  return differs ? { flag: large === own ? "wider" : "narrower", size: Math.sqrt(ratio) } : undefined;
}
