import type { Model } from "@fedspca/core";
import { range } from "@fedspca/numerics";
import { shortened } from "../text.ts";

/** A position along one axis of the grid, and a component's weight for it. */
export interface AxisWeight {
  readonly position: number;
  readonly label: string;
  readonly weight: number;
}

export interface AxisFactor {
  /** Counted from 1. */
  readonly axis: number;
  readonly size: number;
  /** The non-zero weights, the largest first. */
  readonly used: readonly AxisWeight[];
}

/** Undefined for a model without a grid. */
export function gridMeaning({ components }: Model): string | undefined {
  const shape = components.find(({ axisFactors }) => axisFactors)?.axisFactors?.map(({ length }) => length);
  return (
    shape &&
    `The variables form a grid of ${shape.join(" × ")}. A component has a weight for each position along each axis, ` +
      "and a variable's loading is the product of the weights of its positions."
  );
}

/**
 * The model has no names for the positions. Where the variables' names tell them apart, as `liver` and `day3` do in
 * `liver_day3`, those words stand beside the positions' numbers. The last axis runs fastest.
 */
function positionLabels(variables: readonly string[], size: number, stride: number): string[] {
  const common: string[][] = [];
  for (const [index, name] of variables.entries()) {
    const [position, words] = [Math.floor(index / stride) % size, name.split(/[\s_:/|.-]+/)];
    common[position] = (common[position] ?? words).map((word, place) => (word === words[place] ? word : ""));
  }
  const isEverywhere = common[0].map((word, place) => common.every((words) => words[place] === word));
  const names = common.map((words) => words.filter((word, place) => word && !isEverywhere[place]).join(" "));
  const tellApart = new Set(names).size === size && !names.includes("");
  const addsNothing = names.every((name, at) => name === String(at + 1));
  return range(size).map((at) =>
    tellApart && !addsNothing ? `${at + 1} (${shortened(names[at], 20)})` : `position ${at + 1}`,
  );
}

/** One for each axis. Empty for a component without a grid. */
export function axisFactorsOf({ variables, components }: Model, component: number): AxisFactor[] {
  const { axisFactors = [] } = components[component];
  return axisFactors.map((weights, axis) => {
    const stride = axisFactors.slice(axis + 1).reduce((cells, { length }) => cells * length, 1);
    const labels = positionLabels(variables, weights.length, stride);
    const used = weights
      .map((weight, position) => ({ position, label: labels[position], weight }))
      .filter(({ weight }) => weight !== 0)
      .sort((left, right) => Math.abs(right.weight) - Math.abs(left.weight));
    return { axis: axis + 1, size: weights.length, used };
  });
}
