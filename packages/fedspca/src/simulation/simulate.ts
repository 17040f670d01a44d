import { FedspcaError } from "@fedspca/core";
import { parseJob } from "@fedspca/methods";
import { WIRE_LIMITS } from "@fedspca/protocol";
import { parsePolicy, type Stance } from "@fedspca/worker";
import * as z from "zod";
import type { Model } from "../api/model.ts";
import { callbackOption, checkedLater, checkOptions, signalOption } from "../api/options.ts";
import { reuseRelease } from "../api/reuse.ts";
import type { Session } from "../api/session.ts";
import { readPolicy } from "../api/settings-files.ts";
import { inProcessSession } from "./in-process.ts";
import type { SimulateOptions, SimulationOptions } from "./options.ts";
import { planSites } from "./plan.ts";

const simulationSchema = z.strictObject({
  data: checkedLater,
  sites: z.record(z.string(), z.unknown()).optional(),
  split: z.int().min(1).max(WIRE_LIMITS.sites).optional(),
  siteColumn: z.string().optional(),
  sourceColumn: z.string().optional(),
  inProcess: z.boolean().optional(),
  policy: checkedLater,
  read: checkedLater,
  signal: signalOption,
});
const simulateSchema = simulationSchema.extend({
  job: checkedLater,
  onProgress: callbackOption,
  onWarning: callbackOption,
});

function stanceOf(given: SimulationOptions["policy"]): { stance: Stance; isEmpty: boolean } {
  const { policy, isEmpty } =
    typeof given === "string" ? readPolicy(given) : { policy: parsePolicy(given), isEmpty: false };
  if (policy.approval === "manual" || policy.peers) {
    const cause = "a simulation's sites have new keys each time, and nobody there to approve a job";
    throw new FedspcaError(
      "input",
      `The policy cannot be simulated: ${cause}. Leave out \`peers\` and \`approval: manual\`.`,
    );
  }
  return { stance: { policy, enforced: given !== undefined }, isEmpty };
}

/** Starts simulated sites, for any number of jobs. Close it when done. */
export async function startSimulation(options: SimulationOptions): Promise<Session> {
  checkOptions("startSimulation", simulationSchema, options);
  const { stance, isEmpty } = stanceOf(options.policy);
  const sites = await planSites(options);
  options.signal?.throwIfAborted();
  let session = options.inProcess
    ? inProcessSession(sites, stance)
    : await (await import("./processes.ts")).processSession(sites, stance, options.signal);
  if (isEmpty)
    session = withWarning(session, "The policy file is empty, so the sites enforce only the defaults of format 1.");
  return options.siteColumn === undefined ? session : withSiteColumn(session, options.siteColumn);
}

function withWarning(session: Session, warning: string): Session {
  return {
    async run(job, options) {
      options?.onWarning?.(warning);
      const model = await session.run(job, options);
      return { ...model, warnings: [warning, ...model.warnings] };
    },
    close: () => session.close(),
  };
}

/** The sites never see the column that divides them, so it is added here, for whoever scores the same file later. */
function withSiteColumn(session: Session, siteColumn: string): Session {
  return {
    async run(job, options) {
      const model = await session.run(job, options);
      return { ...model, run: { ...model.run, siteColumn } };
    },
    close: () => session.close(),
  };
}

/** Runs one job on simulated sites. */
export async function simulate(options: SimulateOptions): Promise<Model> {
  checkOptions("simulate", simulateSchema, options);
  const { job = {}, onProgress, onWarning, ...simulation } = options;
  if (job.reuse) return reuseRelease(job, options);
  const { sourceColumn = options.sourceColumn } = parseJob(job);
  const session = await startSimulation({ ...simulation, sourceColumn });
  try {
    return await session.run({ ...job, sourceColumn }, { onProgress, onWarning, signal: options.signal });
  } finally {
    await session.close();
  }
}
