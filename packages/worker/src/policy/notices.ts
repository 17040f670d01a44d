import type { Notice, Selection } from "@fedspca/core";
import { requestFor } from "@fedspca/methods";
import { toldOnce } from "@fedspca/tables";

/** An acceptance carries at most a hundred warnings. */
const MOST_NOTICES = 80;

/** Those on the whole table, and on the columns that the job reads. Many of one kind are told as one. */
export function noticesFor(notices: readonly Notice[], selection: Selection): Notice[] {
  const read = new Set(Object.values(requestFor(selection)).flat());
  return toldOnce(notices.filter(({ column }) => column === undefined || read.has(column))).slice(0, MOST_NOTICES);
}
