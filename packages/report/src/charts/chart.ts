// Loading Plot takes a while: the package's index must reach this file through a dynamic import only.
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { Html, html } from "../page/html.ts";
import { shortened, textWidth } from "../text.ts";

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
  const drawn = new Html(svg.outerHTML.replace(COORDINATES, (attribute) => attribute.replace(/(\.\d\d)\d+\b/g, "$1")));
  // Shrunk to the width of a phone, a chart of full width could not be read, so there it scrolls.
  return options.width === FULL ? html`<div class="wide">${drawn}</div>` : drawn;
}

/** A user's name as it stands in a chart. */
export function labelOf(name: string): string {
  return shortened(name, 26);
}

/** A label's width in pixels. It is a generous guess, since fonts differ between readers. */
export function labelWidth(label: string): number {
  const count = (letters: RegExp): number => label.match(letters)?.length ?? 0;
  return 7.4 * textWidth(label) + 1.5 * count(/[\p{Lu}<>=+#&]/gu) + 4 * count(/[MWmw@%…]/g) - 3 * count(/[ijlrtf .]/g);
}

/** The room that an axis needs for these labels. */
export function marginFor(labels: readonly string[]): number {
  return Math.ceil(12 + labels.reduce((widest, label) => Math.max(widest, labelWidth(label)), 0));
}
