import { range } from "@fedspca/numerics";
import type { Connection, JobSettings } from "fedspca";
import { until } from "./command.ts";
import { wdbc } from "./data.ts";
import type { Deployment } from "./deployment.ts";
import { deal } from "./in-process.ts";

// Two sites and a job of some hundred rounds, for tests of running a deployment.
export const [a, b] = deal(wdbc().rows.selectColumns(range(12)), 2);
export const sites = ["a", "b"];
export const LONG: JobSettings = { lambda: 400, start: "pca" };
export const SHORT: JobSettings = { method: "pca" };

/** A long job that is held in the middle until site b's relay is cut. */
export const midJob = (deployment: Deployment, analyst: Connection, settings: JobSettings = {}) =>
  deployment.stuck(analyst, { ...LONG, ...settings }, "b", 10_000);

export const waitsFor = (analyst: Connection, id: string, what: RegExp) =>
  until(
    async () => what.test((await analyst.jobs()).find((job) => job.id === id)?.waiting ?? ""),
    () => `job ${id} to wait for ${what}`,
  );
