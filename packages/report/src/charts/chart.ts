// Loading Plot takes a while: the package's index must reach this file through a dynamic import only.
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { Html } from "../page/html.ts";
import { textWidth } from "../text.ts";

/** The page's width in pixels, and that of one of two panels. */
export const FULL = 960;
export const HALF = 468;

const { document } = parseHTML("<!doctype html><html><body></body></html>");
const COORDINATES = / (?:c?[xy][12]?|d|width|height|transform)="[^"<>]*"(?=[^<>]*>)/g;

/** A chart as inline SVG. `description` is what a screen reader says for it. */
export function chart(description: string, { x, y, ...options }: Plot.PlotOptions): Html {
  const svg = Plot.plot({
    document,
    width: HALF,
    height: 250,
    marginTop: 26,
    marginRight: 20,
    marginBottom: 42,
    marginLeft: 54,
    x: { labelAnchor: "center", labelArrow: "none", tickSize: 4, ...x },
    y: { labelAnchor: "top", labelArrow: "none", tickSize: 0, tickPadding: 6, ...y },
    ...options,
  });
  svg.querySelector("style")?.remove();
  svg.removeAttribute("class");
  svg.removeAttribute("font-family");
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  svg.setAttribute("font-size", "12");
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", description);
  // A hundredth of a pixel is enough. Only tags are touched: digits in users' text stay as they are.
  return new Html(svg.outerHTML.replace(COORDINATES, (attribute) => attribute.replace(/(\.\d\d)\d+\b/g, "$1")));
}

/** The room in pixels that an axis needs for these labels. It is generous, since fonts differ between readers. */
export function marginFor(labels: readonly string[]): number {
  const pixels = (label: string): number => 7.2 * textWidth(label) + 2.5 * (label.match(/[A-Zmw@%…]/g)?.length ?? 0);
  return Math.ceil(12 + labels.reduce((widest, label) => Math.max(widest, pixels(label)), 0));
}
