import {
  LIMITS,
  type Site,
  SiteError,
  type Step,
  type SumStep,
  sumStep,
  type Totals,
  vectorSchema,
} from "@fedspca/core";
import { Matrix, range, sum } from "@fedspca/numerics";
import * as z from "zod";
import { standardised } from "../../preparation/standardise.ts";
import { FOLDS } from "../../site/deal.ts";
import { siteMemory } from "../../site/site.ts";
import { foldsOfRows, siteWithout, splitIntoFolds } from "./folds.ts";

/** The site without each fold in turn. */
const training = siteMemory<Site[]>();

export const foldRowsStep = sumStep({
  name: "fold-rows",
  discloses: "folds",
  sends: "how many of its rows fall in each fold",
  needs: "stream",
  units: "counts",
  input: z.null(),
  zero: () => ({ rows: new Float64Array(FOLDS) }),
  run(site) {
    const rows = new Float64Array(FOLDS);
    for (const fold of foldsOfRows(site)) rows[fold] += 1;
    return { rows };
  },
});

export const foldSpreadStep = sumStep({
  name: "fold-spread",
  discloses: "folds",
  sends: "each fold's share of each column's variance",
  needs: "stream",
  units: "scaled",
  /** `rows` are those of each fold, pooled. */
  input: z.strictObject({ rows: vectorSchema(FOLDS), size: z.int().min(1).max(LIMITS.columns) }),
  zero: ({ size }) => ({ variances: new Matrix(FOLDS, size) }),
  async run(site, { rows }) {
    site.requireRows?.(Math.min(...rows), "a fold of the validation, over all sites");
    const folds = await splitIntoFolds(site);
    training.set(
      site,
      range(FOLDS).map((fold) => siteWithout(site, folds, fold, 1 - rows[fold] / sum(rows))),
    );
    return {
      variances: Matrix.fromRows(folds.map(({ squares }) => squares)).scaled(1 / standardised.get(site).divisor),
    };
  },
});

const calls = z
  .array(z.strictObject({ fold: z.int().min(0).lt(FOLDS), step: z.string(), input: z.unknown() }))
  .max(FOLDS);
export type FoldCall = z.infer<typeof calls>[number];

/** Where one call's part of the reply stands in the whole. */
export const keyIn = (call: number, key: string): string => `${call} ${key}`;

/** One round for all refits: each names one of the method's own `steps`, which runs without that refit's fold. */
export function refitStep(steps: readonly Step[]): SumStep<FoldCall[], Totals> {
  const stepOf = ({ step }: FoldCall): SumStep<unknown, Totals> => {
    const found = steps.find(({ name }) => name === step);
    if (found?.kind !== "sum") throw new SiteError("refused", "refused a refit's step that the job did not declare.");
    return found;
  };
  const joined = (parts: readonly Totals[]): Totals =>
    Object.fromEntries(
      parts.flatMap((part, call) => Object.entries(part).map(([key, value]) => [keyIn(call, key), value])),
    );
  return sumStep({
    name: "fold-refit",
    discloses: "folds",
    sends: "the replies to the method's own steps, from its rows without one fold",
    needs: "stream",
    units: "scaled",
    input: calls.refine((all) => all.every((call) => stepOf(call).input.safeParse(call.input).success)),
    zero: (all) => joined(all.map((call) => stepOf(call).zero(call.input))),
    async run(site, all) {
      const parts: Totals[] = [];
      for (const call of all) parts.push(await stepOf(call).run(training.get(site)[call.fold], call.input));
      return joined(parts);
    },
  });
}

export function validationSteps(solverSteps: readonly Step[]): Step[] {
  return [foldRowsStep, foldSpreadStep, refitStep(solverSteps)];
}
