import { messageOf, SiteError, type Table } from "@fedspca/core";
import { type FromWorker, type InquiryAnswer, parseJson, type Terms } from "@fedspca/protocol";
import { Admission } from "./policy/admission.ts";
import { analystBreaches, isListed, refusalOf } from "./policy/rules.ts";
import { readJob, type SiteContext } from "./site-job.ts";

/** Says which columns the site has, or whether it would take a job. No row counts, and nothing is recorded as released. */
export async function answerInquiry(
  context: SiteContext,
  { job, analyst, settings, roster }: Terms,
): Promise<FromWorker> {
  const answer = await (settings === ""
    ? listColumns(context, analyst)
    : judgeJob(context, { job, analyst, settings, roster })
  ).catch((error: unknown): InquiryAnswer => {
    context.log.warn({ job }, messageOf(error));
    return {
      refusal: error instanceof SiteError ? error.shareable : "could not answer; the cause is in its worker's log.",
    };
  });
  const columns = answer.columns && [...answer.columns.variables, ...answer.columns.leftOut];
  context.audit.write({
    event: "inquired",
    job,
    analyst,
    settings: parseJson(settings),
    columns,
    refusal: answer.refusal,
  });
  return { kind: "reply", payload: Buffer.from(JSON.stringify(answer)) };
}

/** A fault of the file would be a fact of its rows. */
async function columnsOf({
  openTable,
  log,
}: SiteContext): Promise<{ table: Table; columns: readonly { name: string; kind: string }[] }> {
  try {
    const table = await openTable();
    const columns =
      table.kind === "rows"
        ? await table.columns()
        : (await table.read()).columns.map((name) => ({ name, kind: "number" }));
    return { table, columns };
  } catch (error) {
    log.warn({}, messageOf(error));
    throw new SiteError("input", "cannot read its data; the cause is in its worker's log.");
  }
}

async function listColumns(context: SiteContext, analyst: string): Promise<InquiryAnswer> {
  const { policy } = context;
  const breaches = [...analystBreaches(policy, analyst)];
  if (breaches.length > 0) throw refusalOf(breaches);
  const isManual = policy.approval === "manual";
  if (isManual && !policy.columns)
    return { refusal: "shows no column before a job is approved, since its policy lists none." };
  const shown = (await columnsOf(context)).columns.filter(
    ({ name, kind }) => kind !== "index" && (!policy.columns || isListed(policy.columns)(name)),
  );
  // Whether a column holds text is a fact of its cells, which these sites give only with approval, or never.
  const isText = ({ kind }: { kind: string }): boolean => kind === "text" && !isManual && !policy.budget;
  const namesOf = (text: boolean): string[] =>
    shown.filter((column) => isText(column) === text).map(({ name }) => name);
  return { columns: { variables: namesOf(false), leftOut: namesOf(true) } };
}

async function judgeJob(context: SiteContext, { analyst, settings, roster }: Terms): Promise<InquiryAnswer> {
  const admission = new Admission(context, readJob(settings));
  admission.judgeTerms(analyst, roster, context.budget.spent());
  if (context.policy.approval === "manual") return { awaitsApproval: true };
  const { variables, leftOut } = await admission.plan((await columnsOf(context)).table);
  return { columns: { variables: [...variables], leftOut: [...leftOut] } };
}
