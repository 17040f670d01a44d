import { describeIssue, FedspcaError } from "@fedspca/core";
import { JOB_KEYS, type JobKey, jobSchema } from "@fedspca/methods";
import { WIRE_LIMITS } from "@fedspca/protocol";
import { type ReadOptions, readOptionsSchema } from "@fedspca/tables";
import { type Command, InvalidArgumentError, Option } from "commander";
import * as z from "zod";
import { readModel } from "../../api/model.ts";
import { MODEL_KEYS, readJobFile } from "../../api/settings-files.ts";
import type { SimulationOptions } from "../../simulation/options.ts";
import { addFlags, flagValues, listOf } from "./flags.ts";

/** What commander hands to an action. */
export type Flags = Readonly<Record<string, unknown>>;

export function addReadFlags(command: Command): Command {
  addFlags(command, readOptionsSchema.shape, "How to read the data:");
  return command;
}

export function readOptionsFrom(flags: Flags): ReadOptions {
  const parsed = readOptionsSchema.safeParse(flagValues(readOptionsSchema.shape, flags));
  if (parsed.success) return parsed.data;
  throw new FedspcaError("input", `how to read the data: ${describeIssue(parsed.error)}.`);
}

const JOB_HEADING = "The job (lists as a,b,c):";
/** What most jobs set. `fedspca methods NAME` has the rest. */
const COMMON_FLAGS: readonly JobKey[] = [
  "method",
  "components",
  "nonzeros",
  "lambda",
  "validate",
  "columns",
  "exclude",
  "scale",
  "missing",
  "sharedColumns",
  "preprocess",
  "siteEffects",
  "adjustFor",
  "epsilon",
];

/** `--job FILE`, and a flag for each job key but those in `without`. */
export function addJobFlags(command: Command, without: readonly JobKey[] = []): Command {
  command.addOption(new Option("--job <file>", "the job's keys, in YAML or JSON; flags win").helpGroup(JOB_HEADING));
  for (const key of new Set([...COMMON_FLAGS, ...JOB_KEYS])) {
    if (without.includes(key)) continue;
    addFlags(command, { [key]: jobSchema.shape[key] }, COMMON_FLAGS.includes(key) ? JOB_HEADING : undefined);
  }
  return command.addHelpText("after", "\n`fedspca methods NAME` lists all the flags of a method's jobs.");
}

/** The job's keys, not yet checked. */
export function jobFrom(flags: Flags): Record<string, unknown> {
  const { lambda, nonzeros, ...stored } =
    typeof flags.job === "string" ? readJobFile(flags.job) : ({} as Record<string, unknown>);
  const given = flagValues(jobSchema.shape, flags);
  for (const key of MODEL_KEYS) if (Array.isArray(flags[key])) given[key] = readModel(flags[key].at(-1));
  // The two are one choice, so a flag for either overrides the file's.
  const sparsity = "lambda" in given || "nonzeros" in given ? {} : { lambda, nonzeros };
  return { ...stored, ...sparsity, ...given };
}

function siteCount(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= WIRE_LIMITS.sites) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${WIRE_LIMITS.sites}.`);
}

export function addSimulationFlags(command: Command): Command {
  addFlags(command, readOptionsSchema.shape);
  return command
    .addHelpText("after", "`fedspca check --help` lists the flags that say how to read the data.")
    .option(
      "--split <count>",
      "deal one file's rows in turn to this many sites; whole sources, with --source-column",
      siteCount,
    )
    .option("--site-column <name>", "the column of one file that names each row's site")
    .option("--in-process", "no processes and no sockets; the same result")
    .addOption(new Option("--no-in-process").hideHelp())
    .option("--policy <file>", "a policy that every site enforces");
}

const simulationFlags = z.object({
  split: z.number().optional(),
  siteColumn: z.string().optional(),
  inProcess: z.boolean().optional(),
  policy: z.string().optional(),
});

export function simulationFrom(data: readonly string[], flags: Flags): SimulationOptions {
  return { data, read: readOptionsFrom(flags), ...simulationFlags.parse(flags) };
}

export const sitesOption = (help: string = "the sites to wait for, as a,b,c (default: those online)"): Option =>
  new Option("--sites <names>", help).argParser((text) => {
    const names = z.array(z.coerce.string()).safeParse(listOf(text));
    if (names.success) return names.data;
    throw new InvalidArgumentError("Give names as a,b,c.");
  });
