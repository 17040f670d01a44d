import fc from "fast-check";
import { expect, test } from "vitest";
import { averageRanks, median, selectInPlace } from "./order-statistics.ts";
import { qn } from "./qn.ts";
import { seededRandom } from "./random.ts";
import { sortInto } from "./sort.ts";

const SHAPES: ((normal: number, index: number) => number)[] = [
  (x) => x,
  (x) => Math.round(x) + 0,
  (x) => Math.round(10 * x) / 10 + 0,
  (x) => (x < 0.3 ? 0 : x),
  (x) => Math.exp(30 * x),
  (x, index) => 1e9 * (index % 3) + 1e-3 * x,
  (_, index) => index,
  (_, index) => -index - 1,
  () => 7,
];

const samples = fc
  .tuple(fc.nat(), fc.integer({ min: 2, max: 150 }), fc.constantFrom(...SHAPES))
  .map(([seed, length, shape]) => {
    const random = seededRandom(seed);
    return Float64Array.from({ length }, (_, index) => shape(random.normal(), index));
  });
const forSamples = (check: (values: Float64Array, sorted: Float64Array) => void) =>
  fc.assert(
    fc.property(samples, (values) => check(values, values.slice().sort())),
    { seed: 1, numRuns: 150 },
  );

test("sorting, selection, the median and ranks agree with the built-in sort", () => {
  forSamples((values, sorted) => {
    const n = values.length;
    expect(sortInto(values, new Float64Array(n))).toEqual(sorted);
    for (const rank of [0, n >> 2, n - 1]) expect(selectInPlace(values.slice(), rank)).toBe(sorted[rank]);
    expect(median(values)).toBe((sorted[(n - 1) >> 1] + sorted[n >> 1]) / 2);
    expect(averageRanks(values, 0)).toEqual(values.map((x) => (sorted.indexOf(x) + sorted.lastIndexOf(x)) / 2 + 1));
  });
});

test("Qn is the order statistic of all pairwise distances, times a factor that depends on n alone", () => {
  const orderStatistic = (values: Float64Array) => {
    const half = (values.length >> 1) + 1;
    const gaps = [...values].flatMap((x, j) => [...values.subarray(0, j)].map((y) => Math.abs(x - y)));
    return Float64Array.from(gaps).sort()[(half * (half - 1)) / 2 - 1];
  };
  forSamples((values) => {
    const plain = values.map((_, index) => Math.sqrt(index));
    const expected = (qn(plain) / orderStatistic(plain)) * orderStatistic(values);
    expect(Math.abs(qn(values) - expected)).toBeLessThanOrEqual(1e-14 * expected);
  });
});

test.each([5, 8, 13, 50])("Qn of %i normal values estimates their standard deviation without bias", (length) => {
  const random = seededRandom(length);
  const estimates = Array.from({ length: 4000 }, () => qn(random.normalMatrix(length, 1).data));
  expect(Math.abs(estimates.reduce((total, value) => total + value) / 4000 - 1)).toBeLessThan(0.025);
});
