import { setTimeout as pause } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { range, seededRandom } from "@fedspca/numerics";
import type { JobSettings, Model } from "fedspca";
import { findings, type Running, until } from "../test/support/command.ts";
import { wdbc } from "../test/support/data.ts";
import { Deployment } from "../test/support/deployment.ts";
import { canMount, type Disk } from "../test/support/disk.ts";
import { deal } from "../test/support/in-process.ts";
import type { Relay } from "../test/support/relay.ts";

const FAULTS = Number(process.env.FEDSPCA_SOAK_FAULTS ?? 1000);
/** Deployments side by side, since many faults are mostly waiting. */
const LANES = 3;
/** In seconds. A dead line is noticed after two of them. */
const HEARTBEAT = 1;
const SITES = ["a", "b", "c"];
/** A job that hangs fails after a minute, and counts as lost. */
const PATIENCE = { siteTimeout: 60, stepTimeout: 60 };
const JOBS: JobSettings[] = [
  { method: "faspca", lambda: 400, start: "pca", ...PATIENCE },
  { method: "fsspca", lambda: 400, localLambda: 5, start: "pca", ...PATIENCE },
  { method: "multisource", smoothing: 0.3, eta: 0.3, gamma: 0.5, ...PATIENCE },
];

/** Where a fault strikes: a message to or from the site is caught in its relay, so the job stands in mid-round. */
interface Scene {
  readonly deployment: Deployment;
  readonly site: string;
  readonly relay: Relay;
  readonly disks: ReadonlyMap<string, Disk>;
  /** Seeded, from 0 to 1. */
  readonly chance: number;
  /** What the job says that it waits for; undefined once it has ended. */
  waiting(): string | undefined;
}

/** False if the job ended before the fault could reach it. */
type Fault = (scene: Scene) => Promise<unknown>;

const startCoordinator = (deployment: Deployment) => deployment.startCoordinator("--heartbeat", `${HEARTBEAT}`);
const workerOf = ({ deployment, site }: Scene) => deployment.workers.get(site) as Running;

async function stop(service: Running, signal: NodeJS.Signals): Promise<void> {
  if ((await Promise.race([service.stop(signal), pause(5000, "late", { ref: false })])) === "late")
    throw new Error(`A service outlived ${signal} by five seconds:\n${service.stderr.slice(-2000)}`);
}

const restartWorker =
  (signal: NodeJS.Signals): Fault =>
  (scene) =>
    stop(workerOf(scene), signal).then(() => scene.deployment.startWorker(scene.site));
const restartCoordinator =
  (signal: NodeJS.Signals): Fault =>
  ({ deployment }) =>
    stop(deployment.coordinator, signal).then(() => startCoordinator(deployment));

/** For up to three heartbeats, so that some freezes are noticed and some are not. */
async function freeze({ child }: Running, { relay, chance }: Scene): Promise<void> {
  child.kill("SIGSTOP");
  relay.release();
  await pause(3000 * HEARTBEAT * chance);
  child.kill("SIGCONT");
}

async function fill(disk: Disk | undefined, { relay, waiting }: Scene): Promise<boolean> {
  const makeRoom = disk?.keepFull();
  relay.release();
  await until(() => waiting()?.includes("its disk is full") ?? true);
  makeRoom?.();
  const wasMet = waiting() !== undefined;
  await until(() => !waiting()?.includes("its disk is full"));
  return wasMet;
}

const KINDS: Record<string, Fault> = {
  "worker killed": restartWorker("SIGKILL"),
  "worker stopped": restartWorker("SIGTERM"),
  "coordinator killed": restartCoordinator("SIGKILL"),
  "coordinator stopped": restartCoordinator("SIGTERM"),
  "worker frozen": (scene) => freeze(workerOf(scene), scene),
  "coordinator frozen": (scene) => freeze(scene.deployment.coordinator, scene),
  "line cut": async ({ relay }) => relay.cut(),
  // The relay goes on holding all back, so only the heartbeat can notice.
  "line lost": async ({ relay }) => {
    const before = relay.connections;
    await until(() => relay.connections > before);
  },
  "site's disk full": (scene) => fill(scene.disks.get(scene.site), scene),
  "coordinator's disk full": (scene) => fill(scene.disks.get("coordinator"), scene),
};

interface Tally {
  readonly faults: Record<string, number>;
  left: number;
  jobs: number;
  lost: number;
  changed: number;
}

async function lane(seed: number, tally: Tally, hasDisks: boolean): Promise<void> {
  const random = seededRandom(seed);
  const pick = <Item>(items: readonly Item[]): Item => items[Math.floor(random.uniform() * items.length)];
  const deployment = await Deployment.create();
  try {
    const folders = [["coordinator", deployment.folder], ...SITES.map((site) => [site, deployment.state(site)])];
    const disks = new Map(hasDisks ? folders.map(([name, folder]) => [name, deployment.mount(folder)]) : []);
    const [a, b, c] = deal(wdbc().rows.selectColumns(range(12)), 3);
    await deployment.startAll({ a, b, c }, { relayed: true, flags: ["--heartbeat", `${HEARTBEAT}`] });
    const analyst = await deployment.analyst();
    const job = JOBS[seed % JOBS.length];
    const wanted = await analyst.run(job, { sites: SITES });

    for (; tally.left > 0; tally.jobs++) {
      let waiting: string | undefined = "";
      const result: Promise<Model | undefined> = analyst
        .run(job, { sites: SITES, onProgress: (progress) => (waiting = progress.waiting ?? "") })
        .catch((error: Error) => void console.log(error.message))
        .finally(() => (waiting = undefined));
      while (tally.left > 0 && waiting !== undefined) {
        const [site, relay] = pick([...deployment.relays]);
        const held = relay.holdAfter((random.uniform() * wanted.run.bytes) / 30, pick(["up", "down"] as const));
        await Promise.race([held, result]);
        relay.disarm();
        if (waiting === undefined || tally.left === 0) relay.release();
        else {
          const kind = pick(Object.keys(tally.faults));
          tally.left -= 1;
          const scene = { deployment, site, relay, disks, chance: random.uniform(), waiting: () => waiting };
          if ((await KINDS[kind](scene)) === false) tally.left += 1;
          else tally.faults[kind] += 1;
        }
      }
      const model = await result;
      if (!model) tally.lost += 1;
      else if (!isDeepStrictEqual(findings(model), findings(wanted))) tally.changed += 1;
    }
    // Throws at a line that a full disk has torn.
    for (const site of SITES) deployment.audit(site);
  } catch (error) {
    tally.left = 0;
    throw error;
  } finally {
    await deployment.close();
  }
}

/** Seeded faults, each while a message is in mid-flight and several to a job. Every model must keep its bits. */
export async function soak(): Promise<void> {
  const [hasDisks, began] = [canMount(), performance.now()];
  if (!hasDisks) console.log("Full disks are left out: they need the right to mount a tmpfs.");
  const kinds = Object.keys(KINDS).filter((kind) => hasDisks || !kind.includes("disk"));
  const faults = Object.fromEntries(kinds.map((kind) => [kind, 0]));
  const tally: Tally = { faults, left: FAULTS, jobs: 0, lost: 0, changed: 0 };
  const lanes = await Promise.allSettled(range(LANES).map((seed) => lane(seed, tally, hasDisks)));
  const { jobs, lost, changed } = tally;
  console.table({ ...faults, jobs, lost, changed, seconds: Math.round((performance.now() - began) / 1000) });
  for (const ended of lanes) if (ended.status === "rejected") throw ended.reason;
  if (lost + changed > 0) process.exitCode = 1;
}
