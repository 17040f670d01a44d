import { eachStep, matrixSchema, vectorSchema } from "@fedspca/core";
import * as z from "zod";
import { siteMemory } from "../../site/site.ts";
import { jobAt } from "../keys.ts";
import { requireSizes } from "./sizes.ts";
import { SourceSearch, type Summary } from "./source-search.ts";
import { localSources } from "./sources.ts";

/** Fixed for the job: rho rests on subsets that are not released, and a second target would ask about them anew. */
export const started = siteMemory<{ searches: SourceSearch[]; first: Summary[] }>();

export function summarySchema(size: number): z.ZodType<Summary> {
  return z.strictObject({ mean: vectorSchema(size), covariance: matrixSchema(size, size) });
}

export const searchAloneStep = eachStep({
  name: "search-alone",
  discloses: "sourceCovariance",
  sends: "for each source, the mean and the regularised covariance of its most central rows",
  needs: "rows",
  input: z.strictObject({ whitening: matrixSchema(), sources: z.int().min(1) }),
  output: ({ whitening, sources }) => z.array(summarySchema(whitening.rows)).length(sources),
  run(site, { whitening }) {
    const sources = localSources.get(site);
    requireSizes([whitening.rows, whitening.columns], sources[0].rows.columns);
    return started.once(site, () => {
      const searches = sources.map((source) => new SourceSearch(source, whitening, jobAt(site)));
      return { searches, first: searches.flatMap((search) => search.improve() ?? []) };
    }).first;
  },
});

export const searchSmoothedStep = eachStep({
  name: "search-smoothed",
  discloses: "sourceCovariance",
  sends: "a new mean and covariance for each source whose central rows change once it borrows from its neighbours",
  needs: "rows",
  input: z.strictObject({ neighbours: z.array(matrixSchema()).min(1), smoothing: z.number().min(0).max(1) }),
  /** For each source, its new summary or none. */
  output: ({ neighbours }) => z.array(z.array(summarySchema(neighbours[0].rows)).max(1)).length(neighbours.length),
  run(site, { neighbours, smoothing }) {
    const { searches, first } = started.get(site);
    requireSizes([neighbours.length], searches.length);
    requireSizes(
      neighbours.flatMap(({ rows, columns }) => [rows, columns]),
      first[0].mean.length,
    );
    return searches.map((search, index) => [search.improve(neighbours[index], smoothing) ?? []].flat());
  },
});
