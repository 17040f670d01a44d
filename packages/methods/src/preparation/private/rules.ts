import { columnFinder, columnKey, counted, FedspcaError, type Job, PRIVACY_KEYS, quoted } from "@fedspca/core";

/** The coordinator decomposes the whole noisy matrix. */
const MOST_COLUMNS = 1000;

const wrong = (cause: string): FedspcaError => new FedspcaError("input", `job: ${cause}.`);

export function isPrivate({ epsilon, reuse }: Job): boolean {
  return epsilon !== undefined || reuse !== undefined;
}

/** Refuses all that can be told from the terms, since budget that is spent is never given back. */
export function checkPrivacy(job: Job, maxColumns: number): void {
  const { reuse, epsilon, exclude } = job;
  const stray = PRIVACY_KEYS.find((key) => key !== "reuse" && job[key] !== undefined);
  if (stray && reuse) throw wrong(`reuse analyses a release that has been made, on its own terms. Leave out ${stray}`);
  if (stray && epsilon === undefined)
    throw wrong(`${stray} belongs to a private release. Add --epsilon, or leave it out`);
  if (!isPrivate(job)) return;

  const [needsMore] =
    Object.entries({
      "scale: mad": job.scale === "mad",
      validate: job.validate,
      siteEffects: job.siteEffects !== "keep",
      adjustFor: job.adjustFor?.length,
      mostVariable: job.mostVariable,
      sharedColumns: job.sharedColumns,
      sourceColumn: job.sourceColumn,
      extend: job.extend,
      exclude: exclude?.length,
    }).find(([, isSet]) => isSet) ?? [];
  if (needsMore)
    throw wrong(`${needsMore} needs more of the sites than one private release of the named columns. Leave it out`);

  const columns = job.columns ?? reuse?.privacy.columns;
  if (!columns)
    throw wrong("a private job must name its --columns, since which columns hold numbers is a fact of the rows");
  if (new Set(columns.map(columnKey)).size < columns.length)
    throw wrong("a private job names a column twice. Name each once");
  const most = Math.min(maxColumns, MOST_COLUMNS);
  if (columns.length > most)
    throw wrong(`a private job of method ${job.method} takes at most ${counted(most, "column")}. Name fewer`);
  const largest = Math.max(...[job.nonzeros ?? 0].flat(), job.components === "auto" ? 0 : job.components);
  if (largest > columns.length)
    throw wrong(`it has only ${counted(columns.length, "column")}. Ask for no more components or non-zeros than that`);
  const unknown = Object.keys(job.publicScaling ?? {}).find((name) => !columns.includes(name));
  if (unknown) throw wrong(`publicScaling has ${quoted(unknown)}, which is not among the columns. Spell it as they do`);
  const unreleased = reuse && columns.find((name) => columnFinder(reuse.privacy.columns)(name) < 0);
  if (unreleased) throw wrong(`the release to reuse has no column ${quoted(unreleased)}. Choose among its own`);
  if (!job.secureSums && (job.honestSites ?? 1) > 1)
    throw wrong("without masks each site's noise must do alone. Leave out --honest-sites, or keep the masks");
}

/** A release was made of rows that were read in one way, and its model must score rows in the same way. */
export function reusedReading(
  job: Pick<Job, "reuse" | "missing" | "preprocess" | "pseudocount">,
  defaults: typeof job,
): Partial<typeof job> {
  if (!job.reuse) return {};
  const kept = {
    missing: defaults.missing,
    preprocess: defaults.preprocess,
    pseudocount: defaults.pseudocount,
    ...job.reuse.job,
  };
  for (const key of ["missing", "preprocess", "pseudocount"] as const) {
    if (job[key] !== defaults[key] && job[key] !== kept[key])
      throw wrong(`the release to reuse was made with ${key} ${kept[key]}. Leave ${key} out`);
  }
  return kept;
}
