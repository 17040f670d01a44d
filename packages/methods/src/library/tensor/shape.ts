// The job's keys, and the checks that the columns form the grid which it names.
import { columnFinder, counted, FedspcaError, type Job, quoted, quotedList, SiteError } from "@fedspca/core";
import * as z from "zod";
import type { Run } from "../../method.ts";
import { sharedVariables } from "../../preparation/column-differences.ts";
import { columnsStep } from "../../preparation/columns.ts";
import type { Problem } from "../../toolkit/problem.ts";

export const MOST_COLUMNS = 10_000;
/** An axis costs two eigendecompositions of its own size. */
const LONGEST_AXIS = 500;
const MOST_AXES = 5;

export const shapeSchema = z
  .array(
    z.int().min(2, "an axis has at least 2 places").max(LONGEST_AXIS, `an axis has at most ${LONGEST_AXIS} places`),
    "expected two or more whole numbers",
  )
  .min(2, "a grid has at least 2 axes")
  .max(MOST_AXES, `a grid has at most ${MOST_AXES} axes`);

export const tensorKeys = {
  shape: shapeSchema
    .optional()
    .describe("the sizes of the grid's axes in the columns' order, such as 3,6; the last runs fastest"),
  fibreCutoff: z
    .number()
    .min(0)
    .max(2)
    // Two jobs with nearly the same cut-off would differ by a single fibre.
    .multipleOf(0.25)
    .optional()
    .describe("the score that a fibre must exceed, in standard deviations, from 0 to 2 by 0.25; 1 if not given"),
};
export type TensorKeys = typeof tensorKeys;

export const cellsOf = (shape: readonly number[]): number => shape.reduce((cells, size) => cells * size, 1);

const needing = (shape: readonly number[]): string =>
  `shape ${shape.join(" x ")} needs ${counted(cellsOf(shape), "column")}`;

export function shapeOf({ shape }: Job<TensorKeys>): number[] {
  if (!shape) {
    throw new FedspcaError(
      "input",
      "job: method tensor needs the shape of the grid that the columns form. " +
        "For 3 regions with 6 visits each, and each region's visits side by side, give --shape 3,6.",
    );
  }
  if (cellsOf(shape) > MOST_COLUMNS) {
    throw new FedspcaError(
      "input",
      `job: method tensor takes at most ${counted(MOST_COLUMNS, "column")}, and ${needing(shape)}. ` +
        "Choose a smaller grid with --columns, or another method.",
    );
  }
  return shape;
}

export function requireFullGrid(job: Job<TensorKeys>, variables: readonly string[]): void {
  const shape = shapeOf(job);
  if (variables.length === cellsOf(shape)) return;
  const found = `${job.sharedColumns ? "the sites share" : "the job reads"} ${counted(variables.length, "numeric column")}`;
  throw new SiteError(
    "input",
    `${needing(shape)}, but ${found}, not counting any that is empty or holds text. ` +
      "Correct --shape, or choose the grid's columns with --columns or --exclude. `fedspca check` shows how the data is read.",
  );
}

/** Columns are matched by name, but only their order says where each lies in the grid. */
export async function requireOneOrder({ sites }: Run): Promise<void> {
  const replies = await sites.each(columnsStep, () => null);
  const shared = sharedVariables(replies);
  for (const [index, { variables }] of replies.entries()) {
    const positions = shared.map(columnFinder(variables));
    const early = positions.findIndex((position, j) => position < positions[j - 1]);
    if (early < 0) continue;
    throw new FedspcaError(
      "input",
      `site ${quoted(sites.names[index])} has column ${quoted(shared[early])} before ${quoted(shared[early - 1])}, and ` +
        `site ${quoted(sites.names[0])} has it after, so the grid's order is unclear. Name each column in --columns, in the grid's order.`,
    );
  }
}

/** The preparation drops a column that does not vary, which would shift every later one to another place in the grid. */
export async function requireNoHoles({ job, sites, prepared }: Problem<TensorKeys>): Promise<void> {
  if (prepared.variables.length === cellsOf(shapeOf(job))) return;
  const [{ variables }] = await sites.each(columnsStep, () => null);
  const find = columnFinder(prepared.variables);
  throw new FedspcaError(
    "input",
    `job: column ${quotedList(variables.filter((name) => find(name) < 0))} is constant or empty, which leaves a hole in the grid. ` +
      "Leave out its whole slice (such as every column of that visit) with --exclude, and lower --shape to match.",
  );
}
