import { counted, groupIndices, quotedList } from "@fedspca/core";
import { fTail, Matrix } from "@fedspca/numerics";
import type { Run } from "../../method.ts";
import type { Prepared } from "../../preparation/prepare.ts";
import { FLAGS, type Flag } from "./flags.ts";
import { MOST_FLAGS, siteCheckStep } from "./step.ts";

/** A component is a site effect above this share, if an F test also rejects at this level. */
const MOST_SITE_SHARE = 0.2;
const LEVEL = 0.001;
/** The share of columns from which the data is called skewed: of those with long tails, or of skewed counts. */
const HEAVY_SHARE = 0.15;
const COUNT_SHARE = 0.5;

/** Shared loadings, one in each row, and the variance of each one's scores. */
export interface Scores {
  readonly loadings: Matrix;
  readonly variances: Float64Array;
}

/** Has each site compare itself with the others, and warns. Gives each component's share between sites, unless skipped. */
export async function checkSites(run: Run, prepared: Prepared, scores?: Scores): Promise<Float64Array | undefined> {
  const { job, sites, warn } = run;
  if (!run.isServed(siteCheckStep, "the sites were not checked for differences")) return undefined;
  const { variables, observed, mean, squares, rows } = prepared.measured;
  const { sums, between, heavyTailed, skewedCounts, flags } = await sites.sum(siteCheckStep, {
    sites: [...sites.names],
    observed,
    mean,
    squares: job.siteEffects === "keep" ? squares : prepared.squaresWithin,
    loadings: scores?.loadings ?? new Matrix(0, variables.length),
  });
  warnOfFlags(run, variables, flags, scores !== undefined);
  const areMany = (columns: number, share: number): boolean =>
    columns >= Math.max(share * variables.length * sites.names.length, 2);
  if (job.preprocess === "none" && (areMany(heavyTailed, HEAVY_SHARE) || areMany(skewedCounts, COUNT_SHARE))) {
    const logarithms = scores
      ? "Try --preprocess log, or clr for counts, with a --pseudocount if there are zeros."
      : "Give the sites their logarithms, as --preprocess does for the other methods.";
    const about = Math.ceil(Math.max(heavyTailed, skewedCounts) / sites.names.length);
    warn(
      `The data is strongly skewed in about ${about} of ${counted(variables.length, "column")}, as counts and concentrations are, ` +
        `so a few large cells can make a component. ${logarithms}`,
    );
  }

  return scores?.variances.map((variance, k) => {
    const share = Math.min(Math.max(between[k] - sums[k] ** 2 / rows, 0) / (prepared.divisor * variance), 1) || 0;
    const [above, below] = [sites.names.length - 1, rows - sites.names.length];
    if (share > MOST_SITE_SHARE && fTail(share / above / ((1 - share) / below), above, below) < LEVEL) {
      warn(
        `Component ${k + 1} tells the sites apart: ${Math.round(100 * share)}% of its variance lies between them, so it may be a ` +
          "batch effect. To analyse what varies within sites, use --site-effects center.",
      );
    }
    return share;
  });
}

type Fault = "extreme" | "mean" | "spread";

/**
 * One odd site makes the sound ones look odd too. So a column is laid to the sites with an extreme cell; failing those,
 * to the sites whose mean is far; and by its spread only to a site that stands alone.
 */
function culprits(flagsOfSites: readonly (Flag | undefined)[]): { fault: Fault; sites: number[] } {
  const having = (flag: Flag): number[] => flagsOfSites.flatMap((own, site) => (own === flag ? site : []));
  if (having("extreme").length > 0) return { fault: "extreme", sites: having("extreme") };
  const [above, below] = [having("above"), [...having("below"), ...having("dwarfed")]];
  const fault = above.length + below.length > 0 ? "mean" : "spread";
  const sides = fault === "mean" ? [above, below] : [having("wider"), having("narrower")];
  const [fewer, more] = sides.sort((left, right) => left.length - right.length);
  if (flagsOfSites.length === 2) return { fault, sites: [0, 1] };
  if (fewer.length === 1 && more.length >= Math.max(flagsOfSites.length / 2, 2)) return { fault, sites: fewer };
  if (fault === "spread") return { fault, sites: fewer.length + more.length === 1 ? more : [] };
  return { fault, sites: (above.length > 0 ? [...above, ...having("below")] : below).sort((a, b) => a - b) };
}

function warnOfFlags({ sites, warn }: Run, variables: readonly string[], flags: Matrix, corrects: boolean): void {
  const byColumn = new Map<number, (Flag | undefined)[]>();
  for (const site of sites.names.keys()) {
    for (const code of flags.row(site).subarray(1).filter(Boolean)) {
      const column = Math.floor((code - 1) / FLAGS.length);
      const own = byColumn.get(column) ?? sites.names.map(() => undefined);
      own[site] = FLAGS[(code - 1) % FLAGS.length];
      if (column in variables) byColumn.set(column, own);
    }
  }
  const isCut = flags.column(0).some((count) => count > MOST_FLAGS);
  const found = [...byColumn]
    .sort(([left], [right]) => left - right)
    .map(([column, own]) => ({ name: variables[column], ...culprits(own) }));
  // With several culprits, each has its own warning. Two sites can only be named together.
  const cases = found.flatMap((each) =>
    each.sites.length > 1 && (each.fault === "extreme" || sites.names.length > 2)
      ? each.sites.map((site) => ({ ...each, sites: [site] }))
      : each,
  );
  for (const indices of groupIndices(cases.map(({ fault, sites: named }) => `${fault} ${named}`)).values()) {
    const { fault, sites: named } = cases[indices[0]];
    // A list that was cut short may have lost the flag that explains this one.
    if (isCut && named.length === 0 && cases.some((other) => other.sites.length > 0)) continue;
    const more = named.some((site) => flags.get(site, 0) > MOST_FLAGS) ? ", among others," : "";
    const columns = `column ${quotedList(indices.map((index) => cases[index].name))}${more}`;
    const place = named.length > 0 ? `site ${quotedList(named.map((site) => sites.names[site]))}: ` : "At the sites, ";
    warn(place + describe(fault, columns, named.length === 1 ? "from the other sites'" : "between them", corrects));
  }
}

function describe(fault: Fault, columns: string, against: string, corrects: boolean): string {
  const exclude = "or leave the column out with --exclude.";
  if (fault === "extreme")
    return `${columns} has one cell or more far beyond the rest, perhaps a typing error or a code for a gap. Have the site correct it, ${exclude}`;
  const correction = corrects
    ? `for a batch effect use --site-effects ${fault === "mean" ? "center" : "standardise"}; `
    : "if the sources truly differ, change nothing, since each has its own mean and covariance; ";
  const figure = fault === "mean" ? "mean" : "spread";
  return `the ${figure} of ${columns} differs greatly ${against}. For another unit, convert it with the site's --dictionary; ${correction}${exclude}`;
}
