import { FedspcaError } from "@fedspca/core";
import { type Log, readInvite } from "@fedspca/protocol";
import { describeData } from "@fedspca/tables";
import {
  allowChange,
  decideJob,
  describeWaitingJobs,
  isStateFolder,
  openings,
  type Policy,
  parsePolicy,
  runWorker,
  siteFingerprint,
  summariseAudit,
} from "@fedspca/worker";
import { type Command, InvalidArgumentError } from "commander";
import * as z from "zod";
import { readPolicy } from "../../api/settings-files.ts";
import { serviceSignal } from "../terminal/interrupt.ts";
import { print, tell } from "../terminal/output.ts";
import { serviceLog } from "../terminal/service-log.ts";
import { addReadFlags, type Flags, readOptionsFrom } from "../terminal/shared-flags.ts";

type State = { state: string };

function jobCount(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number of jobs, 1 or more.");
}

/** Reads a time. A bare date stands for `timeOfDay` on it, in UTC as the log is. */
const moment =
  (timeOfDay: string) =>
  (text: string): number => {
    if (z.iso.date().safeParse(text).success) return Date.parse(`${text}T${timeOfDay}Z`);
    if (z.iso.datetime({ offset: true }).safeParse(text).success) return Date.parse(text);
    throw new InvalidArgumentError("Give a date such as 2026-03-31, or a time such as 2026-03-31T14:00:00Z.");
  };

function sayWhatIsOpen(log: Log, policy: Policy, isEmpty: boolean, file?: string): void {
  const advice = "`fedspca policy --out FILE` writes a policy that closes these; give it to --policy";
  if (isEmpty) log.warn({}, `the policy ${file} is empty, so the site runs as if it had none`);
  const open = openings(policy);
  if (open.length === 0) return;
  const stance = file === undefined ? "with no policy" : `with its format ${policy.format} policy`;
  log.warn({}, `${stance}, the site is open to this: ${open.join("; ")}${policy.format === 1 ? `. ${advice}` : ""}`);
}

/** The commands of whoever looks after a site. */
export function addSiteCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .requiredOption("--state <dir>", "the worker's own folder: its keys, its audit log and its open jobs");

  addReadFlags(command("worker", "serve a site's data to the coordinator, until stopped"))
    .requiredOption("--invite <file>", "the site's invite")
    .requiredOption("--data <data>", "the site's file, or a postgres:// or clickhouse:// URL")
    .option("--policy <file>", "what the site allows, in YAML; `fedspca policy` writes one")
    .option("--once <jobs>", "serve so many jobs, then exit", jobCount)
    .action(async (flags: Flags & State & { invite: string; data: string; policy?: string; once?: number }) => {
      const invite = readInvite(flags.invite);
      const { policy, isEmpty } =
        flags.policy === undefined ? { policy: parsePolicy({}), isEmpty: false } : readPolicy(flags.policy);
      const data = describeData(flags.data, readOptionsFrom(flags));
      // Only now: while one of the reads above hangs, no handler could run.
      const signal = serviceSignal();
      const log = await serviceLog("worker");
      sayWhatIsOpen(log, policy, isEmpty, flags.policy);
      const { state, once } = flags;
      await runWorker({ invite, data, policy, enforced: true, state, once, inspect: true, log, signal });
      log.info({}, signal.aborted ? "stopped; open jobs go on at the next start" : "stopped, as --once asks");
    });

  command("pending", "show the jobs that wait for approval, and what each would disclose").action(({ state }: State) =>
    print(describeWaitingJobs(state)),
  );
  for (const [name, approved] of [
    ["approve", true],
    ["reject", false],
  ] as const) {
    command(name, `${name} a waiting job`)
      .argument("<job>", "the job's id, from `fedspca pending`")
      .action((job: string, { state }: State) => {
        decideJob(state, job, approved);
        print(`${approved ? "Approved" : "Rejected"} job ${job}.`);
      });
  }
  command("allow-change", "let out the rows that were refused for differing too little from an earlier job's")
    .argument("[job]", "the refused job (default: the latest)")
    .requiredOption("--reason <text>", "what changed and why, for the audit log")
    .action((job: string | undefined, { state, reason }: State & { reason: string }) =>
      print(allowChange(state, reason, job)),
    );
  command("audit", "say in plain words what has left this site")
    .argument("[job]", "only this job")
    .option("--job <job>", "the same")
    .option("--analyst <name>", "only this analyst's jobs")
    .option("--since <date>", "only jobs with an event on or after this date (UTC) or time", moment("00:00:00.000"))
    .option("--until <date>", "only jobs with an event on or before it", moment("23:59:59.999"))
    .action(async (job: string | undefined, { state, ...filter }: State & Parameters<typeof summariseAudit>[1]) => {
      if ((filter.since ?? 0) > (filter.until ?? Number.POSITIVE_INFINITY))
        throw new FedspcaError("input", "--since is later than --until. Swap them.");
      if (job !== undefined && job !== (filter.job ?? job))
        throw new FedspcaError("input", "Two jobs were named, and `fedspca audit` takes one. Leave one out.");
      print(await summariseAudit(state, { job, ...filter }));
    });
  command("fingerprint", "print this site's key fingerprint, for its peers to pin").action(({ state }: State) => {
    const isNew = !isStateFolder(state);
    print(siteFingerprint(state));
    if (isNew) tell(`${state} held no key, so this is a new one. It counts only if the worker runs with that --state.`);
  });
}
