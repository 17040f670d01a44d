import { groupIndices, type Notice, quotedList, type Selection } from "@fedspca/core";
import { requestFor } from "@fedspca/methods";

/** An acceptance carries at most a hundred warnings. */
const MOST_KINDS = 50;

/** Those on the whole table, and on the columns that the job reads. */
export function noticesFor(notices: readonly Notice[], selection: Selection): Notice[] {
  const read = new Set(Object.values(requestFor(selection)).flat());
  return notices.filter(({ column }) => column === undefined || read.has(column));
}

/** For the analyst. Like notices are told as one. */
export function sharedNotices(notices: readonly Notice[]): string[] {
  return [...groupIndices(notices.map(({ kind }) => kind)).values()].slice(0, MOST_KINDS).map(([first, ...rest]) => {
    const { shareable, column } = notices[first];
    const others = new Set(rest.flatMap((index) => notices[index].column ?? []).filter((name) => name !== column));
    return others.size > 0 ? `${shareable}\nThe same goes for column ${quotedList([...others])}.` : shareable;
  });
}
