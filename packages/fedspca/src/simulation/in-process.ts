import { setImmediate as nextTurn } from "node:timers/promises";
import type { HistoryPoint, Site, Table } from "@fedspca/core";
import type { Acceptance } from "@fedspca/methods";
import { atSite, inProcessFederation, parseJob, planOf, runJob } from "@fedspca/methods";
import { openTable, partOf, remembered } from "@fedspca/tables";
import { Admission, type Stance } from "@fedspca/worker";
import { reuseRelease } from "../api/reuse.ts";
import type { Session } from "../api/session.ts";
import type { PlannedSite } from "./plan.ts";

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

  return {
    async run(settings = {}, { onProgress, onWarning, signal } = {}) {
      if (settings.reuse) return reuseRelease(settings, { onWarning, signal });
      const started = performance.now();
      const job = parseJob(settings);
      const sites: Site[] = [];
      const accepted: Acceptance[] = [];
      for (const site of planned) {
        signal?.throwIfAborted();
        const admission = new Admission(stance, job);
        await atSite(site.name, async () => {
          admission.judgeTerms(ANALYST, roster, spent);
          sites.push(await admission.admit(site.name, await tableOf(site)));
        });
        accepted.push(admission.acceptance());
      }
      if (job.epsilon !== undefined) spent += planOf(job, roster.length).rho;
      let latest: HistoryPoint | undefined;
      return runJob(job, inProcessFederation(sites), {
        accepted,
        onWarning,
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
    },
  };
}
