import { range, seededRandom } from "@fedspca/numerics";
import { policyTemplate } from "@fedspca/worker";
import type { JobSettings, Model } from "fedspca";
import { onTestFinished } from "vitest";
import { parse } from "yaml";
import { command } from "./command.ts";
import { Deployment } from "./deployment.ts";

export type Row = Record<string, number | string>;

export const madeUpRows = (seed: number, count = 100): Row[] =>
  seededRandom(seed)
    .normalMatrix(count, 3)
    .toArrays()
    .map(([x, y, z]) => ({ x, y: x + y, z }));

export const csvOf = (rows: Row[]) =>
  `${[Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join(",")).join("\n")}\n`;

export const changed = (rows: Row[], at: number, cells: Row) => rows.with(at, { ...rows[at], ...cells });

/** What `fedspca policy` writes. */
export const generated = (): object => parse(policyTemplate());

/** A deployment for one test, whose sites all have this policy, or none. */
export async function startStudy(tables: Record<string, Row[]>, policy?: object) {
  const deployment = await Deployment.create();
  onTestFinished(() => deployment.close());
  const sites = Object.keys(tables);
  if (policy) for (const site of sites) deployment.writePolicy(site, policy);
  await deployment.startAll(Object.fromEntries(sites.map((site) => [site, csvOf(tables[site])])));
  const analyst = await deployment.analyst();
  const run = (job: JobSettings = {}, roster = sites) => analyst.run({ method: "pca", ...job }, { sites: roster });
  return {
    deployment,
    analyst,
    run,
    /** "ran", or why not. */
    outcome: (...terms: Parameters<typeof run>) =>
      run(...terms).then(
        () => "ran",
        (error: Error) => error.message,
      ),
    write: (site: string, rows: Row[]) => deployment.writeData(site, csvOf(rows)),
    atSite: (site: string, ...words: string[]) => command([...words, "--state", deployment.state(site)]),
  };
}

/** Each column's pooled sum. */
export const sumsOf = ({ center, run }: Model) => center.map((mean) => mean * run.rows);

export const less = (left: readonly number[], right: readonly number[]) => left.map((value, j) => value - right[j]);

/** Whether the values are the first cells of one of these rows. */
export const isRowOf = (rows: Row[], values: readonly number[]) =>
  rows.some((row) => range(values.length).every((j) => Math.abs(Number(Object.values(row)[j]) - values[j]) < 1e-7));
