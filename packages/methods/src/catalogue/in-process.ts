import type { Federation, Site } from "@fedspca/core";
import {
  countValues,
  FedspcaError,
  flatten,
  naturalOrder,
  quoted,
  ringFor,
  ringTotal,
  toRing,
  unflatten,
} from "@fedspca/core";
import { declaredSteps, optionalSteps } from "./methods.ts";

/** Runs work on a site's behalf, and puts the site's name before the message of any fault. */
export async function atSite<Result>(name: string, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof FedspcaError
      ? new FedspcaError(error.fault, `site ${quoted(name)}: ${error.message}`)
      : error;
  }
}

/** The sites of one job in this process. Steps meet the same checks as on a worker. */
export function inProcessFederation(unordered: readonly Site[]): Federation {
  const sites = unordered.toSorted((left, right) => naturalOrder(left.name, right.name));
  const { job } = sites[0];
  const declared = new Set([...declaredSteps(job), ...optionalSteps(job)].map((step) => step.name));
  const atEach = async <Result>(step: { name: string }, work: (site: Site) => Promise<Result>): Promise<Result[]> => {
    if (!declared.has(step.name)) throw new Error(`Method ${job.method} does not declare its step ${step.name}`);
    const results: Result[] = [];
    for (const site of sites) results.push(await atSite(site.name, () => work(site)));
    return results;
  };
  return {
    names: sites.map((site) => site.name),
    async sum(step, unchecked) {
      const input = step.input.parse(unchecked);
      const shape = step.zero(input);
      const ring = ringFor(step, job);
      const replies = await atEach(step, async (site) => toRing(ring, flatten(await step.run(site, input), shape)));
      return unflatten(ringTotal(ring, countValues(shape), replies), shape);
    },
    each: (step, inputFor) =>
      atEach(step, async (site) => {
        const input = step.input.parse(inputFor(site.name));
        return step.output(input).parse(await step.run(site, input));
      }),
  };
}
