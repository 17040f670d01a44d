import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { HistoryPoint, Site, Step, Table } from "@fedspca/core";
import type { Acceptance } from "@fedspca/methods";
import { atSite, inProcessFederation, parseJob, planOf, runJob, settingsOf } from "@fedspca/methods";
import { openTable, partOf, remembered } from "@fedspca/tables";
import { Admission, DataSource, JobGuard, openHistory, type Stance } from "@fedspca/worker";
import { reuseRelease } from "../api/reuse.ts";
import type { Session } from "../api/session.ts";
import type { PlannedSite } from "./plan.ts";
import { inFull, type SiteDetail } from "./site-details.ts";

/** The name under which a simulation's jobs are submitted. */
export const ANALYST = "analyst";

export function inProcessSession(planned: readonly PlannedSite[], stance: Stance): Session {
  const roster = planned.map(({ name }) => name);
  /** By the private jobs so far, in rho. */
  let spent = 0;
  let whole: Table | undefined;
  const tableOf = async ({ data, part }: PlannedSite): Promise<Table> => {
    if (!part) return openTable(data);
    whole ??= remembered(await openTable(data));
    return partOf(whole, part);
  };
  // Under a policy, each site holds a job to the earlier ones, as its worker would.
  const root = stance.enforced ? mkdtempSync(join(tmpdir(), "fedspca-")) : undefined;
  const histories = planned.map((_, index) => (root ? openHistory(join(root, `${index}`)) : undefined));

  return {
    async run(settings = {}, { onProgress, onWarning, signal } = {}) {
      if (settings.reuse) return reuseRelease(settings, { onWarning, signal });
      const started = performance.now();
      const job = parseJob(settings);
      const sites: Site[] = [];
      const accepted: Acceptance[] = [];
      const details: SiteDetail[] = [];
      const guards: JobGuard[] = [];
      const terms = { job: "simulated", analyst: ANALYST, settings: JSON.stringify(settingsOf(job)), roster };
      for (const [index, site] of planned.entries()) {
        signal?.throwIfAborted();
        const admission = new Admission(stance, job);
        const history = histories[index];
        const guard = new JobGuard(admission, terms, history);
        guards.push(guard);
        await atSite(site.name, async () => {
          admission.judgeTerms(ANALYST, roster, spent);
          guard.judgeRoster();
          const table = await tableOf(site);
          sites.push(
            await (history
              ? guard.admit(site.name, table, new DataSource(history.rows))
              : admission.admit(site.name, table)),
          );
        });
        accepted.push(admission.acceptance());
        details.push(
          ...admission.notices.map(({ shareable, message }) => ({ site: site.name, sent: shareable, message })),
        );
      }
      if (job.epsilon !== undefined) spent += planOf(job, roster.length).rho;
      let latest: HistoryPoint | undefined;
      const federation = inProcessFederation(sites);
      const released = async <Reply>(step: Step, pending: Promise<Reply>): Promise<Reply> => {
        const reply = await pending;
        for (const [index, guard] of guards.entries()) await atSite(roster[index], async () => guard.release(step));
        return reply;
      };
      const guarded: typeof federation = {
        names: federation.names,
        sum: (step, input) => released(step, federation.sum(step, input)),
        each: (step, input) => released(step, federation.each(step, input)),
      };
      return runJob(job, root ? guarded : federation, {
        accepted,
        onWarning(warning) {
          for (const full of inFull(warning, details)) onWarning?.(full);
        },
        onPoint(point) {
          latest = point;
        },
        async onRound(round, step) {
          onProgress?.({ round, step, latest });
          // Lets timers run, since one of them may be what aborts the job.
          await nextTurn();
          signal?.throwIfAborted();
        },
        measure: () => ({ bytes: 0, seconds: (performance.now() - started) / 1000, masked: false }),
      });
    },
    async close() {
      whole = undefined;
      if (root) rmSync(root, { recursive: true, force: true });
    },
  };
}
