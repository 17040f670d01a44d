import { readInvite } from "@fedspca/protocol";
import { describeData } from "@fedspca/tables";
import {
  decideJob,
  describeWaitingJobs,
  parsePolicy,
  runWorker,
  siteFingerprint,
  summariseAudit,
} from "@fedspca/worker";
import type { Command } from "commander";
import { readPolicy } from "../../api/settings-files.ts";
import { interruptSignal } from "../terminal/interrupt.ts";
import { print } from "../terminal/output.ts";
import { serviceLog } from "../terminal/service-log.ts";
import { addReadFlags, type Flags, readOptionsFrom } from "../terminal/shared-flags.ts";

type State = { state: string };

/** The commands of whoever looks after a site. */
export function addSiteCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .requiredOption("--state <dir>", "the worker's own folder: its keys, its audit log and its open jobs");

  addReadFlags(command("worker", "serve a site's data to the coordinator, until stopped"))
    .requiredOption("--invite <file>", "the site's invite")
    .requiredOption("--data <data>", "the site's file, or a postgres:// URL")
    .option("--policy <file>", "what the site allows, in YAML (default: the default policy)")
    .action(async (flags: Flags & State & { invite: string; data: string; policy?: string }) => {
      const signal = interruptSignal();
      const invite = readInvite(flags.invite);
      const policy = flags.policy === undefined ? parsePolicy({}) : readPolicy(flags.policy);
      const data = describeData(flags.data, readOptionsFrom(flags));
      const log = await serviceLog("worker");
      await runWorker({ invite, data, policy, enforced: true, state: flags.state, inspect: true, log, signal });
      log.info({}, "stopped; open jobs go on at the next start");
      // On a dead line, the WebSocket would wait half a minute for the other side's goodbye.
      setTimeout(() => process.exit(), 500).unref();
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
  command("audit", "say in plain words what has left this site")
    .argument("[job]", "only this job")
    .action(async (job: string | undefined, { state }: State) => print(await summariseAudit(state, job)));
  command("fingerprint", "print this site's key fingerprint, for its peers to pin").action(({ state }: State) =>
    print(siteFingerprint(state)),
  );
}
