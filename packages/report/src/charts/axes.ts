import { range } from "@fedspca/numerics";
import type { ScaleOptions } from "@observablehq/plot";
import { rounded } from "../text.ts";

/** Ticks cannot be computed for values near the limits of a double. Smaller ones count as zero. */
export const TINY = 1e-200;

export const numberTick = (value: number): string => rounded(value);

export function extent(values: readonly number[]): [number, number] {
  return values.reduce<[number, number]>(
    ([low, high], value) => [Math.min(low, value), Math.max(high, value)],
    [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY],
  );
}

/** A linear axis round the values, with some room even where they are all the same, but none above `most`. */
export function linearAxis(values: readonly number[], most: number = Number.POSITIVE_INFINITY): ScaleOptions {
  const [low, high] = extent(values);
  const size = Math.max(Math.abs(low), Math.abs(high));
  // Ticks have four digits, so a narrower axis would repeat one label.
  const room = size < TINY ? 1 : Math.max(0.04 * (high - low), 0.003 * size - (high - low) / 2);
  return {
    type: "linear",
    domain: [low - room, Math.max(high, Math.min(high + room, most))],
    ticks: 5,
    tickFormat: numberTick,
  };
}

/** A logarithmic axis over whole powers of ten, for values that are all positive. */
export function logAxis(values: readonly number[]): ScaleOptions {
  const [low, high] = extent(values).map((value) => Math.log10(Math.max(value, TINY)));
  const first = Math.floor(low);
  const decades = Math.max(Math.ceil(high) - first, 1);
  const step = Math.ceil(decades / 6);
  const power = (exponent: number): number => Number(`1e${first + exponent}`);
  const ticks = range(Math.floor(decades / step) + 1).map((index) => power(index * step));
  return { type: "log", domain: [power(0), power(decades)], ticks, tickFormat: numberTick };
}

/** An axis for 1, 2, ..., `count`, with ticks at whole numbers only. */
export function countingAxis(count: number, room: number = 0.5): ScaleOptions {
  const ticks = count <= 10 ? range(count).map((index) => index + 1) : 6;
  return { type: "linear", domain: [1 - room, count + room], ticks, tickFormat: ",d" };
}

export function percentTick(share: number): string {
  return `${rounded(100 * share)}%`;
}
