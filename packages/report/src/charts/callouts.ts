import { range } from "@fedspca/numerics";
import * as Plot from "@observablehq/plot";
import { COLOURS } from "../page/style.ts";
import { labelWidth } from "./chart.ts";

export interface Callout {
  readonly x: number;
  readonly y: number;
  readonly text: string;
}

/** By its middle and half its size, in pixels. */
interface Box {
  readonly x: number;
  readonly y: number;
  readonly across: number;
  readonly down: number;
}

const DIRECTIONS = [0, 6, 9, 3, 11, 1, 7, 5, 10, 2, 8, 4].map((twelfth) => (twelfth * Math.PI) / 6);
const GAPS = range(8).map((step) => 6 + 15 * step);

function collide(one: Box, other: Box): boolean {
  return Math.abs(one.x - other.x) < one.across + other.across && Math.abs(one.y - other.y) < one.down + other.down;
}

/** Places for a label round its point, the nearest first. `tip` is where a line from the point meets it. */
function placesAround(point: Box, text: string): (Box & { tip: [number, number] })[] {
  const [across, down] = [labelWidth(text) / 2, 7.5];
  return GAPS.flatMap((gap) =>
    DIRECTIONS.map((angle) => {
      const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
      const tip: [number, number] = [point.x + gap * cosine, point.y + gap * sine];
      const side = Math.abs(cosine) < 0.1 ? 0 : Math.sign(cosine);
      return { x: tip[0] + side * across, y: tip[1] + (side === 0 ? sine * down : 0), across, down, tip };
    }),
  );
}

/** The line from a point to its label, as a row of specks. */
function leader({ x, y }: Box, tip: readonly [number, number]): Box[] {
  return range(10).map((step) => ({
    x: x + ((tip[0] - x) * step) / 10,
    y: y + ((tip[1] - y) * step) / 10,
    across: 0,
    down: 0,
  }));
}

/**
 * Labels beside their points, inside the frame, clear of each other and, where possible, of the `obstacles`. Earlier
 * ones choose first; one that finds no place is left out. Both scales must have their `domain` and their `range`.
 */
export function callouts(
  items: readonly Callout[],
  obstacles: readonly (readonly [number, number])[],
  scales: { x: Plot.ScaleOptions; y: Plot.ScaleOptions },
): Plot.Markish {
  const [x, y] = [Plot.scale({ x: scales.x }), Plot.scale({ y: scales.y })];
  const [[left, right], [bottom, top]] = [x, y].map((scale) => [...(scale.range ?? [])]);
  const fits = (box: Box): boolean =>
    box.x - box.across >= left && box.x + box.across <= right && box.y - box.down >= top && box.y + box.down <= bottom;
  const dotAt = ([across, up]: readonly [number, number]): Box => ({
    x: x.apply(across),
    y: y.apply(up),
    across: 4,
    down: 4,
  });
  const clearOf = (boxes: readonly Box[]) => (place: Box) => !boxes.some((other) => collide(place, other));
  const points = items.map((item) => dotAt([item.x, item.y]));
  const avoided = obstacles.map(dotAt);
  const taken = [...points];
  const labels: Box[] = [];
  const placed = items.flatMap((item, index) => {
    const free = placesAround(points[index], item.text).filter(
      (place) => fits(place) && clearOf(taken)(place) && leader(points[index], place.tip).every(clearOf(labels)),
    );
    const box = free.slice(0, 2 * DIRECTIONS.length).find(clearOf(avoided)) ?? free.at(0);
    if (!box) return [];
    labels.push(box);
    taken.push(box, ...leader(points[index], box.tip));
    const [labelX, tipX] = [box.x, box.tip[0]].map((pixel) => x.invert?.(pixel));
    const [labelY, tipY] = [box.y, box.tip[1]].map((pixel) => y.invert?.(pixel));
    return [{ ...item, labelX, labelY, tipX, tipY }];
  });
  return [
    Plot.link(placed, { x1: "x", y1: "y", x2: "tipX", y2: "tipY", stroke: COLOURS.muted, strokeWidth: 0.6 }),
    Plot.text(placed, { x: "labelX", y: "labelY", text: "text", fill: COLOURS.ink, stroke: "white", strokeWidth: 3 }),
  ];
}
