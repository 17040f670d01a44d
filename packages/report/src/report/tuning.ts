import type { TuningCurve } from "@fedspca/core";
import * as Plot from "@observablehq/plot";
import { extent, linearAxis, logAxis, TINY } from "../charts/axes.ts";
import { chart } from "../charts/chart.ts";
import { figure, type Panel, panels } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { rounded, shortened } from "../text.ts";
import { MOST_CHARTED } from "./limits.ts";

/** A geometric grid often starts at zero. Then the axis is linear up to the smallest other value. */
function settingAxis(values: readonly number[], logarithmic: boolean): Plot.ScaleOptions {
  const positive = values.filter((value) => value > TINY);
  const [smallest, largest] = extent(positive);
  if (!logarithmic || !(largest >= 10 * smallest) || values.some((value) => value < 0)) return linearAxis(values);
  const axis = logAxis(positive);
  if (positive.length === values.length) return axis;
  const ticks = [0, ...(axis.ticks as number[]).filter((tick) => tick >= smallest && tick <= largest)];
  return { ...axis, type: "symlog", constant: smallest / 2, domain: [0, largest], ticks };
}

function curvePanel({ setting, component, criterion, logarithmic = false, points, chosen }: TuningCurve): Panel {
  const sorted = points.toSorted((left, right) => left.value - right.value);
  const marked = chosen === undefined ? [] : [chosen];
  const picked = sorted.filter(({ value }) => value === chosen);
  const place = { x: "value", y: "score" };
  const content = chart("The tuning criterion at each value that was tried", {
    height: 230,
    marginLeft: 66,
    marginRight: 26,
    x: { ...settingAxis([...sorted.map(({ value }) => value), ...marked], logarithmic), label: shortened(setting, 50) },
    y: { ...linearAxis(sorted.map(({ score }) => score)), grid: true, label: shortened(criterion, 64) },
    marks: [
      Plot.ruleX(marked, { stroke: COLOURS.orange, strokeWidth: 1.5 }),
      Plot.line(sorted, { ...place, stroke: COLOURS.blue }),
      sorted.length <= 80 ? Plot.dot(sorted, { ...place, r: 2.2, fill: COLOURS.blue }) : null,
      Plot.dot(picked, { ...place, r: 5, fill: COLOURS.orange, stroke: "white" }),
    ],
  });
  const nonzeros = picked.at(0)?.nonzeros;
  const size =
    nonzeros === undefined || setting === "nonzeros"
      ? ""
      : `, with ${rounded(nonzeros)} non-zero loading${nonzeros === 1 ? "" : "s"}`;
  return {
    title: shortened(setting, 30) + (component === undefined ? "" : `, component ${component}`),
    note: chosen === undefined ? undefined : `chosen: ${rounded(chosen)}${size}`,
    content,
  };
}

/** Whether the choice has neither the highest nor the lowest score, which needs an explanation. */
function isInside({ points, chosen }: TuningCurve): boolean {
  const [low, high] = extent(points.map(({ score }) => score));
  return points.some(({ value, score }) => value === chosen && low < score && score < high);
}

/** Undefined when nothing was tuned. */
export function tuningFigure(tuning: readonly TuningCurve[]): Html | undefined {
  const curves = tuning.filter(({ points }) => points.length > 0);
  if (curves.length === 0) return undefined;
  const cut = curves.length > MOST_CHARTED && ` The first ${MOST_CHARTED} of ${curves.length} curves are drawn.`;
  return figure(
    panels(curves.slice(0, MOST_CHARTED).map(curvePanel)),
    html`Each curve shows the criterion by which a setting was judged, at the values that were tried. The orange line
marks the choice. Where the curve is flat there, nearby values would serve about as well.${curves.some(({ setting }) => setting === "lambda") && " The setting lambda is a penalty: the larger it is, the fewer variables a component keeps."}${curves.some(isInside) && " A value with a better score is passed over if it keeps more variables than stand out from noise, or if its fit does not hold up."}${cut}`,
  );
}
