import * as Plot from "@observablehq/plot";
import { type Callout, callouts } from "../charts/callouts.ts";
import { chart, labelOf } from "../charts/chart.ts";
import type { Html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import type { LocalRow } from "./scores.ts";

const MARGINS = { marginTop: 26, marginRight: 24, marginBottom: 42, marginLeft: 58 };

export interface Scatter {
  readonly description: string;
  readonly width: number;
  readonly height: number;
  readonly x: Plot.ScaleOptions;
  readonly y: Plot.ScaleOptions;
  readonly rows: readonly LocalRow[];
  place(row: LocalRow): readonly [number, number];
  /** The rows to label. */
  readonly named?: readonly LocalRow[];
  /** Further labels, and marks that are drawn over the rows. */
  readonly labels?: readonly Callout[];
  readonly marks?: Plot.Markish;
  /** Draws every row in grey, as a backdrop. */
  readonly faint?: boolean;
}

/** The size in pixels of what lies within the axes. */
export function frameOf(width: number, height: number): [number, number] {
  return [width - MARGINS.marginLeft - MARGINS.marginRight, height - MARGINS.marginTop - MARGINS.marginBottom];
}

/** A dot for each row, with the outliers in orange. */
export function scatter({ description, width, height, rows, place, named = [], labels = [], ...rest }: Scatter): Html {
  const x = { ...rest.x, range: [MARGINS.marginLeft, width - MARGINS.marginRight], grid: true };
  const y = { ...rest.y, range: [height - MARGINS.marginBottom, MARGINS.marginTop], grid: true };
  const dots = (outlier: boolean, style: Plot.DotOptions): Plot.Markish =>
    Plot.dot(rows.filter((row) => row.outlier === outlier).map(place), {
      ...style,
      ...(rest.faint && { fill: COLOURS.grey, fillOpacity: 0.5, r: 2.2 }),
    });
  const names = named.map((row): Callout => ({ x: place(row)[0], y: place(row)[1], text: labelOf(row.label) }));
  return chart(description, {
    width,
    height,
    ...MARGINS,
    x,
    y,
    marks: [
      dots(false, { r: 2.2, fill: COLOURS.blue, fillOpacity: rows.length > 200 ? 0.4 : 0.75 }),
      dots(true, { r: 2.8, fill: COLOURS.orange, fillOpacity: 0.85 }),
      rest.marks,
      callouts([...names, ...labels], { x, y }),
    ],
  });
}
