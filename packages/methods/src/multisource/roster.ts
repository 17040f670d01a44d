import type { EachStep } from "@fedspca/core";
import { FedspcaError, groupIndices, naturalOrder, quoted } from "@fedspca/core";
import type { Matrix } from "@fedspca/numerics";
import type { MultisourceRun } from "./keys.ts";
import { distanceCountsStep, measureStep, type Ruler } from "./site/distance-steps.ts";
import { coordinateColumns, sourcesStep } from "./site/sources.ts";

/** Lets the method think in sources, in natural order of their names, whichever site holds them. */
export interface Roster {
  readonly sources: readonly { name: string; rows: number; location: Float64Array }[];
  /** One round. `input` is given the indices of a site's sources; the replies come back in source order. */
  ask<In, Out>(step: EachStep<In, Out[]>, input: (held: readonly number[]) => In): Promise<Out[]>;
  /** Two rounds: for each column of the rulers' weights, a row with the pooled histogram of that distance. */
  histograms(rulers: readonly Ruler[]): Promise<Matrix>;
}

export async function gatherSources({ job, sites }: MultisourceRun): Promise<Roster> {
  const replies = await sites.each(sourcesStep, () => ({ axes: coordinateColumns(job).length }));
  const sources = replies
    .flatMap((reply, index) => reply.map((source) => ({ ...source, site: sites.names[index] })))
    .sort((left, right) => naturalOrder(left.name, right.name));
  const twice = sources.findIndex(({ name }, index) => name === sources[index + 1]?.name);
  if (twice >= 0) {
    const [{ name, site }, other] = sources.slice(twice);
    throw new FedspcaError(
      "input",
      `source ${quoted(name)} has rows at site ${quoted(site)} and at site ${quoted(other.site)}. ` +
        "A source must lie at one site: move its rows together, or give its parts different names.",
    );
  }
  const bySite = groupIndices(sources.map(({ site }) => site));
  const heldBy = (site: string): number[] => bySite.get(site) ?? [];
  return {
    sources,
    async ask<In, Out>(step: EachStep<In, Out[]>, input: (held: readonly number[]) => In) {
      const answers = new Array<Out>(sources.length);
      for (const [site, reply] of (await sites.each(step, (name) => input(heldBy(name)))).entries()) {
        for (const [position, index] of heldBy(sites.names[site]).entries()) answers[index] = reply[position];
      }
      return answers;
    },
    async histograms(rulers) {
      const kinds = rulers[0].weights.columns;
      await sites.each(measureStep, (site) => ({ rulers: heldBy(site).map((index) => rulers[index]), kinds }));
      return (await sites.sum(distanceCountsStep, { kinds })).counts;
    },
  };
}
