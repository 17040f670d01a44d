import { seededRandom } from "@fedspca/numerics";
import { expect, test } from "vitest";
import { defaultNames, sitesFor } from "../../../../../test/support/in-process.ts";
import { standardised, standardiseStep } from "../../preparation/standardise.ts";
import { siteWithout, splitIntoFolds } from "./folds.ts";

test.each([
  ["tall, and reads its rows in two batches", 5000, 2],
  ["wide, and holds its rows", 20, 30],
])("a refit's step never streams the held-out fold of a site that is %s", async (_, count, width) => {
  const rows = seededRandom(1).normalMatrix(count, width);
  const [site] = (await sitesFor([rows], { validate: true })).sites;
  const zeros = new Float64Array(width);
  const scaling = { center: zeros, fill: zeros, scale: zeros.map(() => 1) };
  await standardiseStep.run(site, { variables: defaultNames(width), ...scaling, rows: count });

  const streamed = [];
  const rest = siteWithout(site, await splitIntoFolds(site), 2, 0.8);
  await standardised.get(rest).stream((batch) => streamed.push(...batch.column(0)));
  expect(streamed).toEqual([...rows.column(0).filter((_, row) => site.data.deal.folds[row] !== 2)]);
});
