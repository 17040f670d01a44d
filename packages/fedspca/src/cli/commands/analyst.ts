import { alignedTable } from "@fedspca/core";
import { parseJob } from "@fedspca/methods";
import type { Command } from "commander";
import { connect } from "../../api/connect.ts";
import type { Connection } from "../../api/connection.ts";
import { prepareFolder } from "../../api/save.ts";
import { Interrupted, interruptSignal } from "../terminal/interrupt.ts";
import { deliver, OUT_HELP, print, tell, terminalReporter } from "../terminal/output.ts";
import { addJobFlags, type Flags, jobFrom, sitesOption } from "../terminal/shared-flags.ts";

type Invited = { invite: string; out?: string };

async function connected({ invite, out }: Invited, work: (connection: Connection) => Promise<void>): Promise<void> {
  if (out !== undefined) prepareFolder(out);
  const connection = await connect(invite);
  try {
    await work(connection);
  } finally {
    await connection.close();
  }
}

async function follow(connection: Connection, job: string, out: string | undefined): Promise<void> {
  try {
    await deliver(await connection.result(job, { ...terminalReporter(), signal: interruptSignal() }), out);
  } catch (error) {
    if (error instanceof Interrupted)
      tell(`The job goes on. Use \`fedspca result ${job}\` or \`fedspca cancel ${job}\`.`);
    throw error;
  }
}

/** The commands of an analyst who holds an invite. */
export function addAnalystCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    program.command(name).description(description).requiredOption("--invite <file>", "the analyst's invite");

  addJobFlags(command("run", "run a job on deployed sites"))
    .addOption(sitesOption())
    .option("--out <dir>", OUT_HELP)
    .option("--detach", "print the job's id, and do not wait for it")
    .action((flags: Flags & Invited & { sites?: string[]; detach?: boolean }) => {
      const settings = parseJob(jobFrom(flags));
      return connected(flags, async (connection) => {
        const job = await connection.submit(settings, { sites: flags.sites });
        if (flags.detach) return print(job);
        tell(`Submitted job ${job}.`);
        await follow(connection, job, flags.out);
      });
    });

  command("result", "wait for a job, or fetch an earlier one's model")
    .argument("<job>", "the job's id")
    .option("--out <dir>", OUT_HELP)
    .action((job: string, flags: Invited) => connected(flags, (connection) => follow(connection, job, flags.out)));

  command("cancel", "stop a running job")
    .argument("<job>", "the job's id")
    .action((job: string, flags: Invited) =>
      connected(flags, async (connection) => {
        await connection.cancel(job);
        print(`Cancelled job ${job}.`);
      }),
    );

  command("jobs", "list your jobs, newest first").action((flags: Invited) =>
    connected(flags, async (connection) => {
      const rows = (await connection.jobs()).map(({ id, method, state, submitted, sites, round, waiting, error }) => {
        const note = waiting ? `waiting for ${waiting}` : (error ?? "").split("\n")[0];
        return [id, method, state, submitted, `${sites.length}`, `${round}`, note];
      });
      print(alignedTable([["job", "method", "state", "submitted", "sites", "rounds", "note"], ...rows]));
    }),
  );

  command("sites", "list the invited sites, and which are online").action((flags: Invited) =>
    connected(flags, async (connection) => {
      const rows = (await connection.sites()).map(({ name, online, since = "", release = "" }) => [
        name,
        online ? "online" : "offline",
        since,
        release,
      ]);
      print(alignedTable([["site", "state", "since", "release"], ...rows]));
    }),
  );

  command("dashboard", "print a link into the dashboard, good for one use within five minutes").action(
    (flags: Invited) => connected(flags, async (connection) => print(await connection.dashboardLink())),
  );
}
