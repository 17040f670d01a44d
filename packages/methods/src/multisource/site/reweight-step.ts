import { eachStep } from "@fedspca/core";
import * as z from "zod";
import { siteMemory } from "../../site/site.ts";
import { started, summarySchema } from "./search-steps.ts";
import { requireSizes } from "./sizes.ts";
import type { Summary } from "./source-search.ts";
import { ellipsoid } from "./target-steps.ts";

const reweighted = siteMemory<Summary[]>();

/** Answered once in a job: the coordinator chooses the ellipsoids, and could otherwise sweep them over the rows. */
export const reweightStep = eachStep({
  name: "reweight",
  discloses: "sourceCovariance",
  sends: "for each source, the mean and the regularised covariance of the rows that its robust fit does not reject",
  needs: "rows",
  input: z.strictObject({ fits: z.array(ellipsoid).min(1) }),
  output: ({ fits }) => z.array(summarySchema(fits[0].center.length)).length(fits.length),
  run(site, { fits }) {
    const { searches, first } = started.get(site);
    requireSizes([fits.length], searches.length);
    requireSizes(
      fits.flatMap(({ center, whitening }) => [center.length, whitening.rows, whitening.columns]),
      first[0].mean.length,
    );
    return reweighted.once(site, () =>
      searches.map((search, index) => search.reweight(fits[index].center, fits[index].whitening)),
    );
  },
});
