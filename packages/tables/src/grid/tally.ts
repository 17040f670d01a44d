export const STATISTICS = [
  "sum",
  "mean",
  "sd",
  "populationSd",
  "variance",
  "error",
  "least",
  "greatest",
  "count",
] as const;
export type Statistic = (typeof STATISTICS)[number];

export const decimalsOf = (value: number): number => /\.(\d+)$/.exec(String(value))?.[1].length ?? 0;

/** What one column's cells come to so far. */
export class Tally {
  count = 0;
  sum = 0;
  squares = 0;
  least = Number.POSITIVE_INFINITY;
  greatest = Number.NEGATIVE_INFINITY;

  add(value: number): this {
    if (Number.isNaN(value)) return this;
    this.count++;
    this.sum += value;
    this.squares += value * value;
    if (value < this.least) this.least = value;
    if (value > this.greatest) this.greatest = value;
    return this;
  }

  plus(other: Tally): Tally {
    return Object.assign(new Tally(), {
      count: this.count + other.count,
      sum: this.sum + other.sum,
      squares: this.squares + other.squares,
      least: Math.min(this.least, other.least),
      greatest: Math.max(this.greatest, other.greatest),
    });
  }

  /** Whether the value is this statistic, as far as its printed digits tell. */
  gives(statistic: Statistic, value: number): boolean {
    if (this.count < 2) return false;
    const expected = this.statistic(statistic);
    const decimals = decimalsOf(value);
    // A whole number is no rounded 1.4, though it may be a rounded 134.5.
    const rounding = decimals > 0 ? 0.5 * 10 ** -decimals : Math.min(0.5, 0.02 * Math.abs(value));
    // A sheet adds its cells before it rounds them for print.
    const slack = statistic === "count" ? 0 : rounding * (statistic === "sum" && decimals > 0 ? this.count ** 0.5 : 1);
    return Math.abs(value - expected) <= slack + 1e-7 * Math.abs(expected);
  }

  private statistic(statistic: Statistic): number {
    const { count, sum, least, greatest } = this;
    const scatter = Math.max(0, this.squares - sum ** 2 / count);
    const variance = scatter / (count - 1);
    const spreads = { sd: variance ** 0.5, populationSd: (scatter / count) ** 0.5, error: (variance / count) ** 0.5 };
    return { count, sum, least, greatest, variance, mean: sum / count, ...spreads }[statistic];
  }
}

/** In how many columns the values are one of these statistics, and what share that is of the columns that can tell. */
export function agreement(
  span: readonly Tally[],
  statistics: readonly Statistic[],
  values: ArrayLike<number>,
): { count: number; share: number } {
  // A constant column is its own mean, least and greatest in every row.
  const telling = [...span.entries()].filter(
    ([index, { least, greatest }]) => !Number.isNaN(values[index]) && (values[index] !== least || least !== greatest),
  );
  const agreeing = (statistic: Statistic): number =>
    telling.filter(([index, tally]) => tally.gives(statistic, values[index])).length;
  const count = Math.max(0, ...statistics.map(agreeing));
  return { count, share: count / telling.length };
}
