import { messageOf, SiteError, type Table } from "@fedspca/core";
import { columnsOf } from "@fedspca/methods";
import { type FromWorker, type InquiryAnswer, parseJson, type Terms } from "@fedspca/protocol";
import { judgeTerms, type SiteContext } from "./job-terms.ts";
import { refusalOf } from "./policy/breach.ts";
import { isListed } from "./policy/column-rules.ts";
import { discreetTable, unreadable } from "./policy/discreet-table.ts";
import { analystBreaches } from "./policy/rules.ts";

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

const tableOf = ({ openTable }: SiteContext): Promise<Table> => openTable().then(discreetTable, unreadable);

async function listColumns(context: SiteContext, analyst: string): Promise<InquiryAnswer> {
  const { policy } = context;
  const breaches = [...analystBreaches(policy, analyst)];
  if (breaches.length > 0) throw refusalOf(breaches);
  if (policy.approval === "manual") {
    // Until a job is approved, nothing may depend on the table.
    return policy.columns
      ? { columns: { variables: policy.columns, leftOut: [] } }
      : { refusal: "shows no column before a job is approved, since its policy lists none." };
  }
  const shown = (await columnsOf(await tableOf(context))).filter(
    ({ name, kind }) => kind !== "index" && (!policy.columns || isListed(policy.columns)(name)),
  );
  // Whether a column holds text is a fact of its cells, which a site with a budget never gives.
  const isText = ({ kind }: { kind: string }): boolean => kind === "text" && !policy.budget;
  const namesOf = (text: boolean): string[] =>
    shown.filter((column) => isText(column) === text).map(({ name }) => name);
  return { columns: { variables: namesOf(false), leftOut: namesOf(true) } };
}

async function judgeJob(context: SiteContext, terms: Terms): Promise<InquiryAnswer> {
  const { admission } = judgeTerms(context, terms, context.budget.spent());
  if (context.policy.approval === "manual") return { awaitsApproval: true };
  const { variables, leftOut, excluded } = await admission.plan(await tableOf(context));
  return { columns: { variables: [...variables], leftOut: [...leftOut] }, excluded: [...excluded] };
}
