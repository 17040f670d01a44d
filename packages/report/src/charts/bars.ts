import * as Plot from "@observablehq/plot";
import type { Html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { printable } from "../text.ts";
import { extent, numberTick, TINY } from "./axes.ts";
import { chart, HALF, labelOf, labelWidth, marginFor } from "./chart.ts";

export const MOST_BARS = 30;

export interface Bar {
  readonly name: string;
  readonly value: number;
  /** The value as it is written beside the bar. */
  readonly text: string;
  readonly colour: string;
  readonly opacity?: number;
}

/** Charts with the same frame can be compared bar by bar. */
export interface BarFrame {
  readonly label: string;
  readonly domain: [number, number];
  readonly marginLeft: number;
  readonly marginRight: number;
}

export const signColour = (value: number): string => (value < 0 ? COLOURS.orange : COLOURS.blue);

/** From the lowest to the highest value, and always through zero. */
export function rangeThroughZero(values: readonly number[]): [number, number] {
  const [low, high] = extent([0, ...values]);
  return high - low < TINY ? [0, 1] : [low, high || -low];
}

/** A frame that holds any of these bars. `label` names the values. */
export function frameFor(label: string, bars: readonly Bar[]): BarFrame {
  return {
    label,
    domain: rangeThroughZero(bars.map(({ value }) => value)),
    marginLeft: marginFor(bars.map(({ name }) => labelOf(name))),
    marginRight: 18 + Math.ceil(Math.max(0, ...bars.map(({ text }) => labelWidth(text)))),
  };
}

/** Horizontal bars in the given order, each with its name on the left and its value on the right. */
export function barChart(description: string, bars: readonly Bar[], { label, domain, ...margins }: BarFrame): Html {
  const y = (_: Bar, rank: number): number => rank;
  // The ticks of a very small or very large range need more digits, and so more room.
  const span = domain[1] - domain[0];
  const isShort = span > 0.05 && span < 1000;
  const ticks = Math.min(4, Math.floor((HALF - margins.marginLeft - margins.marginRight) / (isShort ? 50 : 100)) || 1);
  return chart(description, {
    height: 18 * Math.max(bars.length, 1) + 46,
    marginTop: 4,
    ...margins,
    x: { domain, ticks, tickFormat: isShort ? undefined : numberTick, grid: true, label },
    y: {
      type: "band",
      domain: bars.map(y),
      padding: 0.22,
      round: false,
      grid: true,
      tickFormat: (rank: number) => labelOf(bars[rank].name),
      label: null,
    },
    opacity: { type: "identity" },
    color: { type: "identity" },
    marks: [
      Plot.barX(bars, {
        x: "value",
        y,
        fill: "colour",
        fillOpacity: ({ opacity = 1 }) => opacity,
        title: ({ name }) => printable(name),
      }),
      Plot.ruleX([0]),
      Plot.text(bars, {
        y,
        text: "text",
        frameAnchor: "right",
        dx: margins.marginRight - 8,
        textAnchor: "end",
        fill: COLOURS.muted,
        fontVariant: "tabular-nums",
      }),
    ],
  });
}
