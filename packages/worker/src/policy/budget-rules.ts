import { counted, DEFAULT_DELTA, type Job, SiteError } from "@fedspca/core";
import { planOf, rhoOf } from "@fedspca/methods";
import { epsilonLeft } from "../state/budget.ts";
import type { Breach } from "./breach.ts";
import type { Policy } from "./schema.ts";

/**
 * A site without a budget lets noise stand in for its rules on rows up to this epsilon, in all. Beyond it the noise would
 * hide too little, and a private job would be a way round those rules.
 */
const ALLOWANCE = 16;

const exceeds = (rho: number, limit: { epsilon: number; delta?: number }): boolean => rho > rhoOf(limit) * (1 + 1e-9);

/** Whether the job's noise is protection enough. `spent` is the site's other jobs' cost, in rho. */
export function restsOnNoise(policy: Policy, job: Job, spent: number): boolean {
  return (
    job.epsilon !== undefined &&
    (policy.budget !== undefined || !exceeds(spent + planOf(job, 1).rho, { epsilon: ALLOWANCE }))
  );
}

export function* budgetBreaches(policy: Policy, job: Job, sites: number, spent: number): Generator<Breach> {
  const { budget, maxHonestSites = Infinity } = policy;
  if (job.reuse)
    throw new SiteError(
      "input",
      "was offered a job that reuses a release, which needs no site. Run it with `fedspca simulate`.",
    );
  if (job.epsilon === undefined) {
    if (budget)
      yield { rule: "budget", cause: "the site serves only private jobs", remedy: "no `budget`; or add --epsilon" };
    return;
  }
  const { rho, honestSites } = planOf(job, sites);
  if (honestSites > sites)
    throw new SiteError("input", `honestSites is ${honestSites}, and the job has ${counted(sites, "site")}. Lower it.`);
  if (honestSites > maxHonestSites) {
    const cause = `the job relies on ${honestSites} sites to keep their noise secret`;
    yield {
      rule: "maxHonestSites",
      cause,
      remedy: `\`maxHonestSites: ${honestSites}\`; or use --honest-sites ${maxHonestSites}`,
    };
  }
  // With next to no noise, a crafted scaling makes any column a rare one, which no look at the cells could foresee.
  if ((policy.format > 1 || policy.minRareRows > 0) && !restsOnNoise(policy, job, spent)) {
    const cause = `without a budget, the site serves private jobs up to epsilon ${ALLOWANCE} in all, and this one goes beyond`;
    yield {
      rule: "budget",
      cause,
      remedy: "a `budget`; or lower --epsilon, or analyse an earlier release with --reuse",
    };
  }
  if (budget && exceeds(spent + rho, budget)) {
    const left = epsilonLeft(rhoOf(budget) - spent, job.delta ?? DEFAULT_DELTA);
    const cause = `the job costs more than is left of the site's budget, which would pay for epsilon ${left}`;
    yield { rule: "budget", cause, remedy: "a larger `budget`; or analyse an earlier release again, with --reuse" };
  }
}
