import type { Particulars } from "@fedspca/core";
import { range } from "@fedspca/numerics";
import type { PooledData } from "./problem.ts";

/** The variables by falling score. Among scores that differ by rounding alone, `fallback` decides, and then the order. */
export function byScore(scores: ArrayLike<number>, fallback: ArrayLike<number> = scores): number[] {
  const [first, second] = [scores, fallback].map((values) => Float32Array.from(values));
  return range(scores.length).sort((left, right) => first[right] - first[left] || second[right] - second[left]);
}

export function rankingOf(
  { prepared }: PooledData,
  scores: ArrayLike<number>,
  order: number[],
): Particulars["ranking"] {
  return order.map((index) => ({ variable: prepared.variables[index], score: scores[index] }));
}
