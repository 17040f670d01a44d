import { seededRandom } from "@fedspca/numerics";
import { describeData, inspect, openTable, type ReadOptions } from "@fedspca/tables";
import { parsePolicy } from "@fedspca/worker";
import { type JobSettings, type SimulateOptions, simulate } from "fedspca";
import { afterAll, beforeAll, vi } from "vitest";
import { inProcessSession } from "../../../packages/fedspca/src/simulation/in-process.ts";
import { scratch } from "../../support/command.ts";
import type { Deployment } from "../../support/deployment.ts";
import type { Cells, Shards } from "../../support/shards.ts";

const ODD = "it's `a\\\" name; --";

const patients = (seed: number, count = 240): Cells[] =>
  seededRandom(seed)
    .normalMatrix(count, 6)
    .toArrays()
    .map(([a, b, c, d, e, f], id) => ({
      id,
      far: 1e9 + 1000 * (a + b),
      crp: id % 11 === 3 ? null : Math.exp(a + seed / 3),
      hb: id % 13 === 5 ? null : 14 + c + a / 2,
      [ODD]: Math.round(Math.abs(3 * d + b)),
      age: id % 17 === 2 ? null : 50 + 9 * e + 4 * a,
      sex: id % 19 === 4 ? null : f + c > 0 ? " o'F\\" : "M",
      stage: id % 3,
      nothing: null,
    }));
export const [own, other] = [patients(1), patients(2)];
export const withIds = (rows: Cells[]): Cells[] => rows.map((row, id) => ({ ...row, id }));

/** Site a's command, but for the table's name. */
export function onShards(deployment: Deployment, url: string) {
  const words = deployment.workerWords("a");
  return [...words.with(words.indexOf("--data") + 1, url), "--table"];
}

/** Those of the engine whose tests are running. */
export let shards: Shards;
export let files: ReturnType<typeof scratch>;

/** Runs an engine's shards, with the table `labs`, for the tests of one `describe`. */
export function useShards(start: () => Promise<Shards>) {
  beforeAll(async () => {
    files = scratch();
    shards = await start();
    for (const [name, value] of Object.entries(shards.env)) vi.stubEnv(name, value);
    await shards.write("labs", withIds([...own, ...other]));
  });
  afterAll(() => Promise.all([shards?.remove(), files.remove()]));
}

export async function fit(options: SimulateOptions, job: JobSettings) {
  const warnings: string[] = [];
  const model = await simulate({
    ...options,
    inProcess: true,
    job: { method: "pca", exclude: ["id"], ...job },
    onWarning: (warning) => warnings.push(warning),
  });
  return { model, warnings, isStreamed: warnings.some((warning) => /streams the rows/.test(warning)) };
}
export const onTable = (job: JobSettings, read: ReadOptions = {}, policy?: SimulateOptions["policy"]) =>
  fit({ data: shards.url(), read: { table: "labs", ...read }, policy }, job);
export const checked = async (table: string, read: ReadOptions = {}) =>
  inspect(await openTable(describeData(shards.url(), { table, ...read })));

/** Site a is the table, or its rows in an array. Site b is an array, so that pooled means are not a's own. */
export async function beside(job: JobSettings, read: ReadOptions = {}) {
  const results = [];
  for (const data of [
    describeData(shards.url(), { table: "labs", where: "id < 240 -- a", ...read }),
    describeData(own, read),
  ]) {
    const sites = [
      { name: "a", data },
      { name: "b", data: describeData(other, read) },
    ];
    const warnings: string[] = [];
    const model = await inProcessSession(sites, { policy: parsePolicy({}), enforced: false }).run(
      { method: "pca", exclude: ["id", "nothing"], ...job },
      { onWarning: (warning) => warnings.push(warning) },
    );
    results.push({ model, warnings });
  }
  return results;
}
