// The operator's commands work on the folder, so they need no invite, and work while the coordinator is stopped too.
import { FedspcaError, naturalOrder, quoted } from "@fedspca/core";
import { jobIdSchema, type Log, type Status } from "@fedspca/protocol";
import { readView } from "./claim.ts";
import { readSettings } from "./enrolment/folder.ts";
import { type Member, Members } from "./enrolment/members.ts";
import { statusOf } from "./jobs/status.ts";
import { JobStore } from "./jobs/store.ts";

export interface MemberStatus extends Pick<Member, "name" | "role" | "invited" | "revoked"> {
  /** Of a site that has connected to the running coordinator. */
  readonly site?: Status["sites"][number];
}

export async function listMembers(folder: string): Promise<{ isRunning: boolean; members: MemberStatus[] }> {
  readSettings(folder);
  const view = await readView(folder);
  const members = new Members(folder).all().map(({ name, role, invited, revoked }) => ({
    ...{ name, role, invited, revoked },
    site: view?.sites.find((site) => site.name === name),
  }));
  return { isRunning: view !== undefined, members: members.sort((left, right) => naturalOrder(left.name, right.name)) };
}

/** Every analyst's jobs, newest first. */
export async function listJobs(folder: string, log: Log): Promise<Status["jobs"]> {
  readSettings(folder);
  const view = await readView(folder);
  const records = new JobStore(folder).readAll(log).reverse();
  return records.map((record) => {
    if (record.state !== "running") return statusOf(record);
    const live = view ? view.jobs.find(({ id }) => id === record.job) : { waiting: "the coordinator to start" };
    return { ...statusOf(record), ...live };
  });
}

/** Once this returns, the job asks for no further round, now or after a restart. */
export function cancelAnyJob(folder: string, job: string): void {
  readSettings(folder);
  const store = new JobStore(folder);
  if (!jobIdSchema.safeParse(job).success || !store.has(job))
    throw new FedspcaError("input", `There is no job ${quoted(job)}. \`fedspca jobs ${folder}\` lists them.`);
  if (store.read(job).state === "running") store.markCancelled(job, "operator");
  const { state } = store.read(job);
  if (state !== "cancelled") throw new FedspcaError("input", `Job ${job} has ended already (${state}).`);
}
