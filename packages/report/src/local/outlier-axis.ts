import type { ScaleOptions } from "@observablehq/plot";
import { extent, linearAxis, TINY } from "../charts/axes.ts";

/**
 * An axis for values of which the ordinary ones are at most `usual` in size. A gross outlier would squeeze those into
 * a line, so then the axis turns logarithmic beyond them. It always includes zero.
 */
export function outlierAxis(values: readonly number[], usual: number, label: string): ScaleOptions {
  const [low, high] = extent([0, ...values]);
  const size = Math.max(-low, high);
  const linear = { ...linearAxis([low, high]), label };
  if (!(size > 10 * usual && usual > TINY)) return linear;
  const step = 10 ** Math.ceil(Math.log10(size / usual) / 4);
  const ticks = [0];
  for (let tick = 10 ** Math.round(Math.log10(usual)); tick <= 2 * size; tick *= step) ticks.push(-tick, tick);
  const domain = [2 * low, 2 * high];
  return {
    ...linear,
    type: "symlog",
    constant: usual,
    domain,
    ticks: ticks.filter((tick) => tick >= domain[0] && tick <= domain[1]),
    label: `${label}, logarithmic far from 0`,
  };
}
