import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Coordinator, initFolder, Members, startCoordinator } from "@fedspca/coordinator";
import { FedspcaError } from "@fedspca/core";
import { type Invite, type Role, silentLog } from "@fedspca/protocol";
import type { Stance } from "@fedspca/worker";
import { type InquiringConnection, newJobId, openConnection } from "../api/open-connection.ts";
import { pages } from "../api/pages.ts";
import type { Session } from "../api/session.ts";
import { ANALYST } from "./in-process.ts";
import type { PlannedSite } from "./plan.ts";
import { faultInFull, inFull, type SiteDetail } from "./site-details.ts";
import { SiteProcess } from "./site-process.ts";

const MOST_PROCESSES = 200;
const LOOPBACK = "127.0.0.1";

/** A deployment in a temporary folder: a coordinator on loopback, an invite and a worker process for each site. */
export async function processSession(
  planned: readonly PlannedSite[],
  stance: Stance,
  signal?: AbortSignal,
): Promise<Session> {
  if (planned.length > MOST_PROCESSES) {
    throw new FedspcaError(
      "input",
      `${planned.length} sites are more than the ${MOST_PROCESSES} processes that a simulation starts. Add --in-process.`,
    );
  }
  const sites = planned.map(({ name }) => name);
  const root = mkdtempSync(join(tmpdir(), "fedspca-"));
  const broken = new AbortController();
  const detailsOfJob = new Map<string, SiteDetail[]>();
  const workers = sites.map(
    (name) =>
      new SiteProcess(
        name,
        (error) => broken.abort(error),
        (job, detail) => detailsOfJob.get(job)?.push(detail),
      ),
  );
  const orBroken = (other?: AbortSignal): AbortSignal => AbortSignal.any([broken.signal, ...(other ? [other] : [])]);
  let coordinator: Coordinator | undefined;
  let connection: InquiringConnection | undefined;
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closing ??= (async () => {
      broken.abort(new FedspcaError("failed", "The simulation has been closed."));
      await connection?.close();
      await Promise.all([coordinator?.close(), ...workers.map((worker) => worker.stop())]);
      rmSync(root, { recursive: true, force: true });
    })();
    return closing;
  };

  try {
    const folder = join(root, "coordinator");
    await initFolder(folder, `wss://${LOOPBACK}`);
    coordinator = await startCoordinator({
      folder,
      listen: { host: LOOPBACK, port: 0 },
      heartbeat: 120,
      pages,
      log: silentLog,
    });
    const url = `wss://${LOOPBACK}:${coordinator.address.port}`;
    const invite = (name: string, role: Role): Invite => ({ ...new Members(folder).invite(name, role), url });
    for (const [index, { name, data, part }] of planned.entries()) {
      workers[index].begin({
        ...stance,
        data,
        part,
        root,
        invite: invite(name, "site"),
        state: join(root, `site-${index}`),
      });
    }
    const stopped = orBroken(signal);
    if (!stopped.aborted)
      await Promise.race([Promise.all(workers.map(({ connected }) => connected)), once(stopped, "abort")]);
    stopped.throwIfAborted();
    let analyst = ANALYST;
    while (sites.includes(analyst)) analyst += "'";
    connection = await openConnection(invite(analyst, "analyst"), { signal: stopped, direct: true });
  } catch (error) {
    await close();
    throw error;
  }

  const { runAs } = connection;
  return {
    close,
    async run(job, options = {}) {
      const id = newJobId();
      const details: SiteDetail[] = [];
      const onWarning = (warning: string): void => {
        for (const full of inFull(warning, details)) options.onWarning?.(full);
      };
      detailsOfJob.set(id, details);
      try {
        return await runAs(id, job, { ...options, sites, onWarning, signal: orBroken(options.signal) });
      } catch (error) {
        throw error instanceof FedspcaError
          ? new FedspcaError(error.fault, faultInFull(error.message, details))
          : error;
      } finally {
        detailsOfJob.delete(id);
      }
    },
  };
}
