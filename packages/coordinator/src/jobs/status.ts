// What analysts and the operator are shown of the jobs. Nothing here changes a job.
import { naturalOrder, RELEASE } from "@fedspca/core";
import type { Status } from "@fedspca/protocol";
import type { View } from "../claim.ts";
import type { Members } from "../enrolment/members.ts";
import type { Jobs } from "./jobs.ts";
import type { JobRecord } from "./store.ts";

const LISTED_JOBS = 200;
const LIVE_POINTS = 2000;

export function statusOf(record: JobRecord): Status["jobs"][number] {
  const { job, analyst, method, roster, state, submitted, rounds, error } = record;
  return {
    id: job,
    analyst,
    method,
    sites: roster,
    state,
    submitted,
    round: rounds,
    error: error?.message,
    history: [],
  };
}

/** The invited sites, and this analyst's own jobs, newest first. */
export function analystStatus(jobs: Jobs, members: Members, analyst: string): Status {
  const own = jobs.all.filter((record) => record.analyst === analyst).reverse();
  const listed = own.filter(({ state }, index) => index < LISTED_JOBS || state === "running");
  return {
    release: RELEASE,
    sites: jobs.sites.statusOf(members.activeSites().sort(naturalOrder)),
    jobs: listed.map((record) => {
      const { round = record.rounds, waiting, history = [] } = jobs.unfinished.get(record.job) ?? {};
      return { ...statusOf(record), round, waiting, history: history.slice(-LIVE_POINTS) };
    }),
  };
}

/** The sites that have connected since the start, and every analyst's unfinished jobs. */
export function operatorView({ sites, unfinished }: Jobs): View {
  const jobs = [...unfinished].map(([id, { round, waiting }]) => ({ id, round, waiting }));
  return { sites: sites.statusOf(), jobs };
}

/** Why a job cannot be stored, if one cannot. */
export function diskFault({ unfinished }: Jobs): string | undefined {
  const trouble = [...unfinished.values()].find((live) => live.diskTrouble)?.diskTrouble;
  return trouble && `the coordinator's disk ${trouble}`;
}
