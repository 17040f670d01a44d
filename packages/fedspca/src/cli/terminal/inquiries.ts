import { alignedTable, columnFinder, counted, FedspcaError, quoted, quotedList } from "@fedspca/core";
import { columnDifferences, methodOf, type ParsedJob, planOf, rowsNeeded } from "@fedspca/methods";
import type { InquiryAnswer } from "@fedspca/protocol";
import { record } from "./json-lines.ts";
import { print } from "./output.ts";

type Answers = readonly (InquiryAnswer & { site: string })[];

const shown = (name: string): string => quoted(name).slice(1, -1);
/** Most refusals go on from the site's name. A fault in the job's columns is a sentence of its own. */
const told = ({ site, refusal = "" }: Answers[number]): string =>
  `site ${quoted(site)}${/^(refused|runs|is|shows|sent|did|stayed|cannot|could|was) /.test(refusal) ? "" : ":"} ${refusal}`;

function verdictOf({ columns, awaitsApproval }: InquiryAnswer): string {
  if (columns) return `would take the job, on ${counted(columns.variables.length, "column")}.`;
  return awaitsApproval
    ? "would hold the job for approval, and judge its columns then."
    : "runs a release that knows this job's settings but no dry run, so only the job itself will tell.";
}

/** Which site offers which column. */
export function printColumns(answers: Answers): void {
  record({ answers });
  const offers = answers.flatMap(({ site, columns }) => (columns ? { site, ...columns } : []));
  let names: string[] = [];
  for (const { variables, leftOut } of offers) {
    const find = columnFinder(names);
    names = [...names, ...[...variables, ...leftOut].filter((name) => find(name) < 0)];
  }
  const cells = offers.map(({ variables, leftOut }) => {
    const [numeric, text] = [columnFinder(variables), columnFinder(leftOut)];
    return names.map((name) => (numeric(name) >= 0 ? "yes" : text(name) >= 0 ? "text" : "-"));
  });
  const rows = names.map((name, row) => [shown(name), ...cells.map((column) => column[row])]);
  if (offers.length > 0) print(alignedTable([["column", ...offers.map(({ site }) => shown(site))], ...rows]));
  for (const answer of answers) if (!answer.columns) print(told(answer));
}

/** Every site's verdict. It throws if the job would not start. */
export function printDryRun(job: ParsedJob, answers: Answers): void {
  record({ answers });
  for (const answer of answers)
    print(answer.refusal ? told(answer) : `site ${quoted(answer.site)} ${verdictOf(answer)}`);
  if (job.epsilon !== undefined) print(rowsForPrivacy(job, answers.length));
  const offers = answers.flatMap(({ site, columns }) => (columns ? { site, ...columns } : []));
  const differences =
    offers.length > 1
      ? columnDifferences(
          offers.map(({ site }) => site),
          offers,
        )
      : "";
  const takesUnlike = job.sharedColumns || methodOf(job).keepsGaps;
  if (differences) print(`Not all sites have these columns:\n${differences}`);
  const refusals = answers.filter(({ refusal }) => refusal).length;
  if (refusals > 0)
    throw new FedspcaError("refused", `The job would not run at ${counted(refusals, "site")} of ${answers.length}.`);
  if (job.epsilon === undefined) requireExcludedKnown(job, answers);
  if (differences && !takesUnlike)
    throw new FedspcaError(
      "input",
      "The job would not run, since the sites' columns differ. Add --shared-columns, or use --exclude.",
    );
  if (offers.length > 0 && (job.sharedColumns || !differences)) requireEnoughColumns(job, offers);
  print("Nothing was computed from rows, so rules on rows, and faults in cells, can still stop the job.");
}

/** A site that does not say may yet have the column. */
function requireExcludedKnown({ exclude = [] }: ParsedJob, answers: Answers): void {
  const unknown = exclude.filter((name) => answers.every(({ excluded }) => excluded && !excluded.includes(name)));
  if (unknown.length === 0) return;
  throw new FedspcaError(
    "input",
    `The job would not run, since no site has a column ${quotedList(unknown)}. Check the spelling in --exclude.`,
  );
}

function requireEnoughColumns({ components }: ParsedJob, offers: readonly { variables: string[] }[]): void {
  const finders = offers.map(({ variables }) => columnFinder(variables));
  const shared = offers[0].variables.filter((name) => finders.every((find) => find(name) >= 0)).length;
  if (shared >= (components === "auto" ? 1 : components)) return;
  const wayOut =
    shared > 0 ? "Ask for no more --components than that" : "Make the names agree with each site's --dictionary";
  throw new FedspcaError(
    "input",
    `The job would not run, since the sites share ${counted(shared, "column")}. ${wayOut}.`,
  );
}

function rowsForPrivacy(job: ParsedJob, sites: number): string {
  const plan = planOf(job, sites);
  const size = Math.min(10, plan.columns.length);
  const [strong, weak] = [0.6, 0.3].map((correlation) =>
    rowsNeeded(plan, sites, 1 + (size - 1) * correlation).toLocaleString("en-US"),
  );
  const bounds = plan.unbounded.length > 0 ? " With --public-scaling for every column, fewer will do." : "";
  const ifWeaker = weak === strong ? " or at 0.3" : `, and about ${weak} if they correlate at 0.3`;
  return (
    `At epsilon ${plan.epsilon}, the job needs about ${strong} rows over all sites to find a component of ${counted(size, "variable")} ` +
    `that correlate at 0.6${ifWeaker}.${bounds} No budget was spent.`
  );
}
