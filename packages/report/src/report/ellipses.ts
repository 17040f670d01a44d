import type { Model, Source } from "@fedspca/core";
import { chiSquareQuantile, dot, normalized, range } from "@fedspca/numerics";
import * as Plot from "@observablehq/plot";
import { linearAxis } from "../charts/axes.ts";
import { chart } from "../charts/chart.ts";
import type { Finding } from "../findings.ts";
import { figure, legend, type Panel, panels, ramp } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { SERIES } from "../page/style.ts";
import { shortened } from "../text.ts";

const LEVEL = 0.95;
const CORNERS = 20;
/** From the first source to the last, after viridis: it darkens evenly, so it also reads in grey. */
const ORDERED = ["#d8c520", "#35b779", "#31688e", "#440154"];

/** An axis of the plot: a direction among the scaled variables. */
interface Direction {
  readonly label: string;
  readonly weights: ArrayLike<number>;
}

/** Points at the Mahalanobis distance `radius` from the source's mean, in the plane of two directions. */
export function ellipse(
  { mean, covariance }: Pick<Source, "mean" | "covariance">,
  [across, up]: readonly ArrayLike<number>[],
  radius: number,
): [number, number][] {
  const [timesAcross, timesUp] = [across, up].map((weights) => covariance.map((row) => dot(row, weights)));
  // The Cholesky factor of the 2 x 2 covariance, which may be singular.
  const first = Math.sqrt(Math.max(dot(across, timesAcross), 0));
  const mixed = first > 0 ? dot(up, timesAcross) / first : 0;
  const second = Math.sqrt(Math.max(dot(up, timesUp) - mixed ** 2, 0));
  const [x, y] = [dot(across, mean), dot(up, mean)];
  return range(CORNERS).map((corner) => {
    const [cosine, sine] = [Math.cos, Math.sin].map((wave) => radius * wave((2 * Math.PI * corner) / CORNERS));
    return [x + first * cosine, y + mixed * cosine + second * sine];
  });
}

function ellipsePanel(title: string, sources: readonly Source[], directions: readonly Direction[]): Panel {
  const radius = Math.sqrt(chiSquareQuantile(LEVEL, 2));
  const weights = directions.map((direction) => direction.weights);
  const points = sources.flatMap((source, index) =>
    ellipse(source, weights, radius).map(([x, y]) => ({ x, y, index, name: shortened(source.name, 60) })),
  );
  const few = sources.length <= SERIES.length;
  const stops = ORDERED.map((_, stop) => (stop * (sources.length - 1)) / (ORDERED.length - 1));
  const content = chart("Covariance ellipses of the sources", {
    height: 380,
    x: { ...linearAxis(points.map(({ x }) => x)), grid: true, label: directions[0].label },
    y: { ...linearAxis(points.map(({ y }) => y)), grid: true, label: directions[1].label },
    color: few
      ? { type: "ordinal", domain: range(SERIES.length), range: SERIES }
      : { type: "linear", domain: stops, range: ORDERED },
    marks: [
      Plot.line(points, {
        x: "x",
        y: "y",
        z: "index",
        stroke: "index",
        title: "name",
        curve: "catmull-rom-closed",
        strokeWidth: few ? 2 : 1,
        strokeOpacity: Math.min(1, 6 / Math.sqrt(sources.length)),
      }),
    ],
  });
  return { title, content };
}

/** The first variable of each component, then the second of each, and so on, until two differ. */
function leadingPair(model: Model, findings: readonly Finding[]): Direction[] {
  const ranked = [0, 1].flatMap((rank) => findings.flatMap(({ used }) => used.at(rank)?.index ?? []));
  return [...new Set([...ranked, 0, 1])].slice(0, 2).map((chosen) => ({
    label: `${shortened(model.variables[chosen], 40)} (scaled)`,
    weights: model.variables.map((_, index) => Number(index === chosen)),
  }));
}

function meanComponent(model: Model, { number, used }: Finding): Direction {
  const weights = new Float64Array(model.variables.length);
  for (const { index, loading } of used) weights[index] = loading;
  return { label: `Component ${number} (mean loadings)`, weights: normalized(weights) };
}

export function ellipsesFigure(model: Model, sources: readonly Source[], findings: readonly Finding[]): Html {
  const charts = [ellipsePanel("Two leading variables", sources, leadingPair(model, findings))];
  const components = findings.slice(0, 2).map((finding) => meanComponent(model, finding));
  if (components.length === 2) charts.push(ellipsePanel("The first two components", sources, components));
  const names = sources.map(({ name }) => shortened(name, 30));
  const key =
    sources.length <= SERIES.length
      ? legend(names.map((label, index) => ({ label, colour: SERIES[index] })))
      : ramp(ORDERED, names[0], names[names.length - 1]);
  return figure(
    [key, panels(charts)],
    html`An ellipse is one source's robust mean and covariance: it would hold ${100 * LEVEL}% of that source's rows if
they were Gaussian. Ellipses that lie apart differ in level; those of another tilt or shape differ in how their
variables vary together.`,
  );
}
