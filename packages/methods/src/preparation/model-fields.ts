import type { Model } from "@fedspca/core";
import type { Prepared } from "./prepare.ts";

/** The parts of a model that the preparation decides. */
export function preparedFields({
  variables,
  center,
  scale,
  corrections,
  measured,
}: Prepared): Pick<Model, "variables" | "center" | "scale" | "corrections" | "profile"> {
  const { rows, observed, mean, squares } = measured;
  return {
    variables,
    center: Array.from(center),
    scale: Array.from(scale),
    ...(corrections && { corrections }),
    profile: {
      mean: Array.from(mean),
      deviation: Array.from(squares, (total, j) => Math.sqrt(total / Math.max(observed[j] - 1, 1))),
      gaps: Array.from(observed, (cells) => rows - cells),
    },
  };
}
