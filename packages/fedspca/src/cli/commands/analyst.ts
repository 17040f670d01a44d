import { alignedTable, FedspcaError } from "@fedspca/core";
import { parseJob } from "@fedspca/methods";
import { readInvite, silentLog } from "@fedspca/protocol";
import { type Command, Option } from "commander";
import type { Connection } from "../../api/connection.ts";
import { type InquiringConnection, openConnection } from "../../api/open-connection.ts";
import { reuseRelease } from "../../api/reuse.ts";
import { prepareFolder } from "../../api/save.ts";
import { printColumns, printDryRun } from "../terminal/inquiries.ts";
import { Interrupted, interruptSignal } from "../terminal/interrupt.ts";
import { printJobs } from "../terminal/job-table.ts";
import { record } from "../terminal/json-lines.ts";
import { loadCoordinator } from "../terminal/load-coordinator.ts";
import { deliver, OUT_HELP, print, tell, tellSubmitted, terminalReporter } from "../terminal/output.ts";
import { addJobFlags, type Flags, jobFrom, sitesOption } from "../terminal/shared-flags.ts";

type Invited = { invite: string; out?: string };

async function connected(
  { invite, out }: Invited,
  work: (connection: InquiringConnection) => Promise<void>,
): Promise<void> {
  if (out !== undefined) prepareFolder(out);
  const connection = await openConnection(readInvite(invite), {});
  try {
    await work(connection);
  } finally {
    await connection.close();
  }
}

async function follow(connection: Connection, job: string, out: string | undefined): Promise<void> {
  record({ job });
  try {
    await deliver(await connection.result(job, { ...terminalReporter(), signal: interruptSignal() }), out);
  } catch (error) {
    if (error instanceof Interrupted)
      tell(`The job goes on. Use \`fedspca result ${job}\` or \`fedspca cancel ${job}\`.`);
    throw error;
  }
}

/** An analyst comes with an invite, and the operator with the coordinator's folder. */
function inviteOrFolder(invite: string | undefined, folder: string | undefined): Invited | string {
  if (invite === undefined && folder !== undefined) return folder;
  if (invite !== undefined && folder === undefined) return { invite };
  throw new FedspcaError(
    "input",
    "Give either --invite FILE, as an analyst, or the coordinator's folder, as its operator.",
  );
}

/** The commands of an analyst who holds an invite. The operator shares two of them. */
export function addAnalystCommands(program: Command): void {
  const command = (name: string, description: string): Command =>
    program.command(name).description(description).requiredOption("--invite <file>", "the analyst's invite");
  const shared = (name: string, description: string): Command =>
    program.command(name).description(description).option("--invite <file>", "the analyst's invite");

  addJobFlags(shared("run", "run a job on deployed sites"))
    .addOption(sitesOption())
    .option("--out <dir>", OUT_HELP)
    .option("--detach", "print the job's id, and do not wait for it")
    .addOption(
      new Option("--dry-run", "have every site judge the job; nothing that is computed from rows leaves").conflicts([
        "detach",
        "out",
      ]),
    )
    .action(async (flags: Flags & Partial<Invited> & { sites?: string[]; detach?: boolean; dryRun?: boolean }) => {
      // What is sent is the job as it was given. Its checked form has defaults that the user did not choose.
      const settings = jobFrom(flags);
      const checked = parseJob(settings);
      if (settings.reuse && flags.dryRun) return print("A job with --reuse asks no site, and spends no budget.");
      if (settings.reuse && !flags.detach) return deliver(await reuseRelease(settings, terminalReporter()), flags.out);
      const { invite } = flags;
      if (invite === undefined)
        throw new FedspcaError(
          "input",
          "A job on deployed sites needs the analyst's invite. Give it with --invite <file>.",
        );
      return connected({ ...flags, invite }, async (connection) => {
        if (flags.dryRun) return printDryRun(checked, await connection.inquire(settings, { sites: flags.sites }));
        const job = await connection.submit(settings, { sites: flags.sites });
        if (flags.detach && flags.out !== undefined)
          tell(`warning: with --detach nothing is saved. Fetch the model with \`fedspca result ${job} --out DIR\`.`);
        if (flags.detach) return print(job, { job });
        tellSubmitted(job);
        await follow(connection, job, flags.out);
      });
    });

  command("result", "wait for a job, or fetch an earlier one's model")
    .argument("<job>", "the job's id")
    .option("--out <dir>", OUT_HELP)
    .action((job: string, flags: Invited) => connected(flags, (connection) => follow(connection, job, flags.out)));

  shared("cancel", "stop a running job")
    .usage("--invite <file> <job>  |  <dir> <job>")
    .argument("<job>", "the job's id; the operator gives the coordinator's folder before it, and may stop any job")
    .allowExcessArguments()
    .action(async (_first: string, { invite }: Partial<Invited>, { args }: Command) => {
      if (args.length > 2) throw new FedspcaError("input", "`fedspca cancel` stops one job at a time.");
      const [who, job] = [inviteOrFolder(invite, args.at(-2)), args[args.length - 1]];
      if (typeof who === "string") (await loadCoordinator()).cancelAnyJob(who, job);
      else await connected(who, (connection) => connection.cancel(job));
      print(`Cancelled job ${job}.`);
    });

  shared("jobs", "list your jobs, newest first")
    .argument("[dir]", "for the operator: the coordinator's folder, to list every analyst's jobs")
    .action(async (folder: string | undefined, { invite }: Partial<Invited>) => {
      const who = inviteOrFolder(invite, folder);
      if (typeof who !== "string") return connected(who, async (connection) => printJobs(await connection.jobs()));
      const { listJobs } = await loadCoordinator();
      printJobs(await listJobs(who, { ...silentLog, error: (_fields, message) => tell(`warning: ${message}`) }));
    });

  command("sites", "list the invited sites, and which are online")
    .option("--columns", "show which site offers which column instead")
    .action((flags: Invited & { columns?: boolean }) =>
      connected(flags, async (connection) => {
        if (flags.columns) return printColumns(await connection.inquire());
        const sites = await connection.sites();
        const rows = sites.map(({ name, online, awaited, since = "", release = "" }) => [
          name,
          online ? "online" : "offline",
          since,
          release,
          awaited ? "a job is waiting for it" : "",
        ]);
        print(alignedTable([["site", "state", "since", "release", "note"], ...rows]), { sites });
      }),
    );

  command("dashboard", "print a link into the dashboard, good for one use within five minutes").action(
    (flags: Invited) => connected(flags, async (connection) => print(await connection.dashboardLink())),
  );
}
