import { counted, type Model } from "@fedspca/core";
import { CORRELATION_MEANING, factorPairs } from "../particulars/correlations.ts";
import { type Branch, MERGE_MEANING, mergeTree } from "../particulars/merges.ts";
import { noiseMeaning, noiseRanking, RANKING_MEANING, type VariableScore } from "../particulars/scores.ts";
import { listed, shortened, signed, significant, whole } from "../text.ts";
import { aligned, indented, wrapped } from "./layout.ts";

const MOST_LINES = 10;

/** A titled list, cut short. `field` is where the model has all of it. */
function block(title: string, meaning: string, field: string, lines: readonly string[], total: number): string[] {
  if (total === 0) return [];
  const rest = total > lines.length ? [`and ${whole(total - lines.length)} more, under ${field} in model.json`] : [];
  return [title, ...wrapped(meaning, "  "), ...indented([...lines, ...rest])];
}

const scoreCells = ({ variable, score }: VariableScore): string[] => [shortened(variable, 60), significant(score)];

function rankingLines({ ranking = [] }: Model): string[] {
  const rows = ranking.slice(0, MOST_LINES).map((entry, place) => [`${place + 1}.`, ...scoreCells(entry)]);
  const lines = aligned(rows, (column) => column === 0);
  return block("Ranking of the variables", RANKING_MEANING, "ranking", lines, ranking.length);
}

function noiseLines(model: Model): string[] {
  const all = noiseRanking(model) ?? [];
  const isLong = all.length > MOST_LINES;
  const shown = isLong ? [...all.slice(0, MOST_LINES / 2), ...all.slice(-MOST_LINES / 2)] : all;
  const title = `Noise variances${isLong ? ": the five largest and the five smallest" : ""}`;
  const lines = aligned(shown.map(scoreCells), () => false);
  return block(title, noiseMeaning(model), "noiseVariances", lines, all.length);
}

function correlationLines(model: Model): string[] {
  const pairs = factorPairs(model);
  const rows = pairs.slice(0, MOST_LINES).map(({ pair, correlation }) => [`components ${pair}`, signed(correlation)]);
  const lines = aligned(rows, (column) => column === 1);
  return block(
    "Factor correlations, the strongest first",
    CORRELATION_MEANING,
    "factorCorrelations",
    lines,
    pairs.length,
  );
}

function mergeLines(model: Model): string[] {
  const { joins } = mergeTree(model);
  const nameOf = ({ step, members }: Branch): string =>
    step === 0 ? shortened(members[0], 40) : `the ${counted(members.length, "variable")} of step ${step}`;
  const rows = joins.slice(0, MOST_LINES).map(({ step, parts }) => [`step ${step}`, listed(parts.map(nameOf), 3)]);
  const lines = aligned(rows, () => false);
  return block("How the variables were grouped", MERGE_MEANING, "merges", lines, joins.length);
}

/** A paragraph for each result that only some methods give. It is empty where the model lacks that result. */
export function particularParagraphs(model: Model): string[][] {
  return [rankingLines(model), noiseLines(model), correlationLines(model), mergeLines(model)];
}
