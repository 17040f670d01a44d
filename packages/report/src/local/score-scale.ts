import type { Model } from "@fedspca/core";
import { largestMagnitude } from "@fedspca/numerics";
import { percent } from "../text.ts";
import type { LocalRow, LocalScores } from "./scores.ts";

export function componentLabel(model: Model, component: number): string {
  return `Component ${component + 1} (${percent(model.components[component].explainedShare)})`;
}

/** The rows within both cut-offs, unless they are too few to set a scale. */
export function ordinaryRows({ drawn }: LocalScores): readonly LocalRow[] {
  const within = drawn.filter(({ outlier }) => !outlier);
  return within.length >= drawn.length / 4 ? within : drawn;
}

export function reachOf(rows: readonly LocalRow[], component: number): number {
  return largestMagnitude(rows.map(({ scores }) => scores[component]));
}
