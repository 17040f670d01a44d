import { isDeepStrictEqual } from "node:util";
import { range, seededRandom } from "@fedspca/numerics";
import type { JobSettings } from "fedspca";
import { findings } from "../test/support/command.ts";
import { wdbc } from "../test/support/data.ts";
import { Deployment } from "../test/support/deployment.ts";
import { deal } from "../test/support/in-process.ts";

const FAULTS = 100;
const JOBS: JobSettings[] = [
  { method: "faspca", lambda: 400, start: "pca" },
  { method: "fsspca", lambda: 400, localLambda: 5, start: "pca" },
  { method: "multisource" },
];

/** Seeded faults, each while a message is in mid-flight and several to a job. Every model must keep its bits. */
export async function soak(): Promise<void> {
  const random = seededRandom(1);
  const pick = <Item>(items: readonly Item[]): Item => items[Math.floor(random.uniform() * items.length)];
  const [a, b, c] = deal(wdbc().rows.selectColumns(range(12)), 3);
  const deployment = await Deployment.start({ a, b, c }, { relayed: true });
  const analyst = await deployment.analyst();
  const sites = ["a", "b", "c"];
  const tally = { "worker killed": 0, "coordinator killed": 0, "connection cut": 0, jobs: 0, lost: 0 };
  try {
    const undisturbed = [];
    for (const job of JOBS) undisturbed.push(await analyst.run(job, { sites }));
    for (let faults = 0; faults < FAULTS; tally.jobs++) {
      const wanted = undisturbed[tally.jobs % JOBS.length];
      const result = analyst
        .run(JOBS[tally.jobs % JOBS.length], { sites })
        .catch((error: Error) => console.log(error.message));
      for (; faults < FAULTS; faults++) {
        const [site, relay] = pick([...deployment.relays]);
        const held = relay.holdAfter((random.uniform() * wanted.run.bytes) / 10, pick(["up", "down"] as const));
        const ended = await Promise.race([held.then(() => false), result.then(() => true)]);
        relay.disarm();
        if (ended) {
          relay.cut();
          break;
        }
        const fault = pick(["worker killed", "coordinator killed", "connection cut"] as const);
        tally[fault] += 1;
        if (fault === "connection cut") relay.cut();
        else if (fault === "worker killed") await deployment.restartWorker(site);
        else await deployment.coordinator.stop().then(() => deployment.startCoordinator());
      }
      const model = await result;
      if (!model || !isDeepStrictEqual(findings(model), findings(wanted))) tally.lost += 1;
    }
  } finally {
    await deployment.close();
  }
  console.table([tally]);
  if (tally.lost > 0) process.exitCode = 1;
}
