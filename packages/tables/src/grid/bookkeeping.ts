import { wordsOf } from "./ids.ts";

const KEY =
  /^(subject|subj|patient|participant|person|respondent|record|sample|specimen|animal|visit|batch|plate|site|cent(er|re))$|[^a-z](key|nr|instance)$/;
const NUMBERING = /^(pat(ient(en)?)?|fall|proben?|auftrags?|labor|lfd)[^a-z]*(no|nr|nummer)\.?$/;
const YEAR = /(^|[^a-z])(year|yr|yyyy|jahr|année|año|anno|jaar)($|[^a-z])|birthyear|geburtsjahr|^yob$/;
const DATE = /(^|[^a-z])(date|dob|datetime|timestamp|(yy)?yymm(dd)?)($|[^a-z])|birthdate|datum$/;
const COMPACT_DATE = /^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{2}|\d{4}|\d{6})?$/;
const SECONDS_A_DAY = 86_400;

/** `VisitYear` is two words. */
const split = (name: string): string => wordsOf(name.replace(/([a-z])(Year|Date)/, "$1 $2"));

export const isNamedAsYear = (name: string): boolean => YEAR.test(split(name));

/** Whether whole numbers are keys, dates or a form's status, by the column's name and its first cells. */
export function isBookkeeping(name: string, cells: readonly string[], besideYear: boolean): boolean {
  if (cells.length === 0 || !cells.every((cell) => /^\d+(\.0+)?$/.test(cell))) return false;
  const values = cells.map(Number);
  const within = (least: number, most: number): boolean => values.every((value) => value >= least && value <= most);
  const words = split(name);
  // REDCap gives each form a status of 0, 1 or 2.
  if (words.endsWith("_complete")) return within(0, 2);
  if (words.startsWith("redcap_")) return true;
  if (KEY.test(words) || NUMBERING.test(words)) return !within(0, 1);
  if (YEAR.test(words) && within(1800, 2200)) return true;
  if (DATE.test(words) && within(1000, Number.POSITIVE_INFINITY)) return true;
  if (besideYear && /^(month|mo|monat|day|dy|tag)$/.test(words)) return within(1, 31);
  // A spreadsheet's count of days, or Unix's of seconds, from 2000 to 2035 and within ten years.
  const span = values.length > 4 ? Math.max(...values) - Math.min(...values) : Number.POSITIVE_INFINITY;
  if (within(36_526, 49_674) && span < 3653) return true;
  if (within(946_684_800, 2_082_758_400) && span < 3653 * SECONDS_A_DAY) return true;
  // A day as YYYYMMDD, or as the seconds since an epoch at its midnight.
  const isDay = (value: number): boolean =>
    COMPACT_DATE.test(String(value)) || (value > 1e8 && value % SECONDS_A_DAY === 0);
  return values.length > 1 && values.every(isDay);
}
