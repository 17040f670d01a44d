import { range } from "@fedspca/numerics";
import * as Plot from "@observablehq/plot";
import { type Callout, callouts } from "../charts/callouts.ts";
import { chart, labelOf } from "../charts/chart.ts";
import type { Html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import type { LocalRow } from "./scores.ts";

const MARGINS = { marginTop: 26, marginRight: 24, marginBottom: 42, marginLeft: 58 };
const BACKDROP = { r: 2.2, fill: COLOURS.grey, fillOpacity: 0.5 };

interface Scatter {
  readonly description: string;
  readonly width: number;
  readonly height: number;
  readonly x: Plot.ScaleOptions;
  readonly y: Plot.ScaleOptions;
  readonly rows: readonly LocalRow[];
  place(row: LocalRow): readonly [number, number];
  /** Whether the rows take their own colours. Outliers are then told by their shape. */
  readonly coloured?: boolean;
  /** The rows to label. */
  readonly named?: readonly LocalRow[];
  /** Labelled arrows from the origin. The rows are then a grey backdrop. */
  readonly arrows?: readonly Callout[];
  readonly marks?: Plot.Markish;
}

/** The size in pixels of what lies within the axes. */
export function frameOf(width: number, height: number): [number, number] {
  return [width - MARGINS.marginLeft - MARGINS.marginRight, height - MARGINS.marginTop - MARGINS.marginBottom];
}

function colouredDots(rows: readonly LocalRow[], place: Scatter["place"]): Plot.Markish {
  const dots = (keep: (row: LocalRow) => boolean, paint: "fill" | "stroke", style: Plot.DotOptions): Plot.Markish => {
    const kept = rows.filter(keep);
    return Plot.dot(kept.map(place), { ...style, [paint]: { value: kept.map(({ colour }) => colour), scale: null } });
  };
  return [
    dots((row) => !row.outlier, "fill", { r: 2.4, fillOpacity: rows.length > 200 ? 0.65 : 0.85 }),
    dots((row) => row.outlier && row.sampled, "fill", { r: 3.2, symbol: "triangle", fillOpacity: 0.85 }),
    dots((row) => !row.sampled, "stroke", { r: 3.2, symbol: "triangle", strokeWidth: 0.8 }),
  ];
}

/** A dot for each row, with the outliers in orange. */
export function scatter({ description, width, height, rows, place, named = [], arrows = [], ...rest }: Scatter): Html {
  const x = { ...rest.x, range: [MARGINS.marginLeft, width - MARGINS.marginRight], grid: true };
  const y = { ...rest.y, range: [height - MARGINS.marginBottom, MARGINS.marginTop], grid: true };
  const dots = (keep: (row: LocalRow) => boolean, style: Plot.DotOptions): Plot.Markish =>
    Plot.dot(rows.filter(keep).map(place), arrows.length > 0 ? BACKDROP : style);
  const byFlag = [
    dots((row) => !row.outlier, { r: 2.2, fill: COLOURS.blue, fillOpacity: rows.length > 200 ? 0.4 : 0.75 }),
    dots((row) => row.outlier && row.sampled, { r: 2.4, fill: COLOURS.orange, fillOpacity: 0.75 }),
    dots((row) => !row.sampled, { r: 2.4, stroke: COLOURS.orange, strokeWidth: 0.8 }),
  ];
  const names = named.map((row): Callout => ({ x: place(row)[0], y: place(row)[1], text: labelOf(row.label) }));
  const shafts = arrows.flatMap((tip) => range(30).map((step) => [(tip.x * step) / 30, (tip.y * step) / 30] as const));
  const obstacles = arrows.length > 0 ? shafts : rows.filter((row) => row.outlier).map(place);
  return chart(description, {
    width,
    height,
    ...MARGINS,
    x,
    y,
    marks: [
      rest.coloured ? colouredDots(rows, place) : byFlag,
      Plot.dot(named.map(place), { r: rest.coloured ? 5.5 : 3.4, stroke: COLOURS.ink, strokeWidth: 1 }),
      rest.marks,
      Plot.arrow([...arrows], { x1: 0, y1: 0, x2: "x", y2: "y", stroke: COLOURS.blue }),
      callouts([...names, ...arrows], obstacles, { x, y }),
    ],
  });
}
