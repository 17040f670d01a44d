import { counted, type Model } from "@fedspca/core";
import { type Bar, barChart, frameFor, MOST_BARS } from "../charts/bars.ts";
import type { Finding } from "../findings.ts";
import { figure, legend, panels } from "../page/blocks.ts";
import { type Content, type Html, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { noiseMeaning, RANKING_MEANING, type VariableScore } from "../particulars/scores.ts";
import { significant, whole } from "../text.ts";

/** A stretch of a sorted list, by the places of its first entry and of the one after its last. */
type Stretch = readonly [number, number];

/** One stretch if the list is short, and else two of equal length. They are its two `ends`, or follow each other. */
function stretchesOf(length: number, ends: boolean): Stretch[] {
  if (length <= MOST_BARS / 2) return [[0, length]];
  const half = Math.min(Math.ceil(length / 2), MOST_BARS);
  const second = ends ? Math.max(half, length - half) : half;
  return [
    [0, half],
    [second, Math.min(second + half, length)],
  ];
}

function scoreFigure(
  scores: readonly VariableScore[],
  findings: readonly Finding[],
  { label, field, ends }: { label: string; field: string; ends: boolean },
): Html {
  const used = new Set(findings.flatMap((finding) => finding.used.map(({ name }) => name)));
  const barOf = ({ variable, score }: VariableScore): Bar => ({
    name: variable,
    value: score,
    text: significant(score),
    colour: used.has(variable) ? COLOURS.blue : COLOURS.grey,
  });
  const stretches = stretchesOf(scores.length, ends);
  const bars = stretches.map(([from, to]) => scores.slice(from, to).map(barOf));
  const frame = frameFor(label, bars.flat());
  const charts = stretches.map(([from, to], index) => ({
    title: stretches.length > 1 ? `Places ${whole(from + 1)} to ${whole(to)}` : "All variables",
    note: stretches.length > 1 ? `of ${counted(scores.length, "variable")}` : "the largest first",
    content: barChart(`${label} of each variable`, bars[index], frame),
  }));
  const key = [
    { label: "In a component", colour: COLOURS.blue },
    { label: "In no component", colour: COLOURS.grey },
  ];
  const isAnyUnused = bars.flat().some(({ name }) => !used.has(name));
  return figure(
    [isAnyUnused && legend(key), panels(charts)],
    `model.json has the value of every variable, under ${field}.`,
  );
}

export function rankingFigure(ranking: readonly VariableScore[], findings: readonly Finding[]): Content {
  const drawn = scoreFigure(ranking, findings, { label: "Score", field: "ranking", ends: false });
  return [html`<p>${RANKING_MEANING}</p>`, drawn];
}

export function noiseFigure(model: Model, ranking: readonly VariableScore[], findings: readonly Finding[]): Content {
  const drawn = scoreFigure(ranking, findings, { label: "Noise variance", field: "noiseVariances", ends: true });
  return [html`<p>${noiseMeaning(model)}</p>`, drawn];
}
