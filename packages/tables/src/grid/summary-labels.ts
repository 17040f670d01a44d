import type { Row } from "./grid.ts";
import type { Statistic } from "./tally.ts";

export interface SummaryLabel {
  /** What the row would hold. None, for a statistic that running sums cannot give, such as a median. */
  readonly statistics: readonly Statistic[];
  /** The label is the statistic's name and no more, unlike `Total protein` or `Mean of plot A`. */
  readonly exact: boolean;
  /** A word that names other things too: nitrogen, South Dakota, a man called Max, a middling grade. */
  readonly short: boolean;
}

/** Rows of detection limits or wavelengths, which describe the columns. */
const DESCRIPTION =
  "(?:(?:lower|upper|method) )?(?:detection|reporting|quantitation|quantification) limits?|" +
  "limits? of (?:detection|quantitation|quantification)|l?lo[dq]|uloq|mdl|lld|det\\.? limit|nachweisgrenze|bestimmungsgrenze|" +
  "(?:lower|upper) limits?|lor|nwg|limite de (?:détection|quantification)|referenzbereich|normbereich|" +
  "wave ?(?:length|number)s?|wellenlänge|lambda|λ|m/z|retention time|(?:ref\\.?|reference|normal) (?:values?|low|high|range|interval)";

const SPREAD = "st(?:andar)?d?\\.? ?dev(?:iation|\\.)?|standardabweichung|[ée]cart[- ]type|desviación estándar";
const WORDS: readonly (readonly [statistics: Statistic[], long: string, short?: string])[] = [
  [["sum"], "(?:grand |sub-?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt(?:ergebnis)?|totale|totaal|somme", "all|Σ"],
  [["mean"], "means?|average|mittelwert|durchschnitt|moyenne|promedio|gemiddelde", "avg|ave|mw|media"],
  [["sd", "populationSd"], SPREAD, "s\\.?d\\.?|std"],
  [["variance"], "variance|varianz", "var"],
  [["error"], "st(?:andar)?d\\.? ?err(?:or)?", "sem?"],
  [["least"], "minimum", "min"],
  [["greatest"], "maximum", "max"],
  [["count"], "count|anzahl", "n"],
  [[], "median|(?:geo(?:metric)?|harmonic|trimmed)\\.? ?mean", "%? ?(?:cv|rsd) ?%?|range|iqr|mode|q[13]|(?:25|50|75)%"],
  [[], DESCRIPTION],
];

/** Perhaps with a colon, or a remark in brackets. */
const whole = (words: string): RegExp => new RegExp(`^(?:${words})\\.?(?: ?[([][^)\\]]*[)\\]])?:?$`, "i");
const among = (words: string): RegExp => new RegExp(`^(?:${words})[ _:]|[ _](?:${words})$`, "i");
const PATTERNS = WORDS.map(([statistics, long, short]) => ({
  statistics,
  long: whole(long),
  short: short === undefined ? undefined : whole(short),
  partly: among(long),
}));
const LONG_WORDS = WORDS.map(([, long]) => long).join("|");
/** Every row's label is tested, so most must be turned away by one pattern. */
const ANY = new RegExp(
  `${whole(WORDS.flatMap(([, ...words]) => words).join("|")).source}|${among(LONG_WORDS).source}`,
  "i",
);
/** One word that ends in a digit, as most samples' labels do, and no quartile. */
const NUMBERED = /^(?![Qq][13]$)[^\s:]*\d$/;
const maySumUp = (label: string): boolean => label !== "" && !NUMBERED.test(label) && ANY.test(label);
const DESCRIBING = whole(DESCRIPTION);

export const describesColumns = (label: string): boolean => DESCRIBING.test(label);

/** Where a row would call itself a summary: in its first text, or else in the column of the samples' labels. */
export function ownLabel(row: Row, firstText: string, labelColumn: number): string {
  return labelColumn <= 0 || maySumUp(firstText) ? firstText : row.text(labelColumn);
}

export function summaryLabel(label: string): SummaryLabel | undefined {
  if (!maySumUp(label)) return undefined;
  const named = PATTERNS.find(({ long, short }) => long.test(label) || short?.test(label));
  if (named)
    return { statistics: named.statistics, exact: true, short: !named.long.test(label) || label === "average" };
  const statistics = PATTERNS.filter(({ partly }) => partly.test(label)).flatMap((pattern) => pattern.statistics);
  return { statistics, exact: false, short: false };
}
