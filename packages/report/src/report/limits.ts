import type { Model } from "@fedspca/core";
import { outOf } from "../text.ts";

/** More components than this are listed in the first table, but get no chart of their own. */
export const MOST_CHARTED = 12;

/** The end of a caption, where some components are not drawn. */
export function unchartedNote({ components }: Model): string | false {
  return components.length > MOST_CHARTED && ` The first ${MOST_CHARTED} of ${components.length} components are drawn.`;
}

/** Follows the title of a chart that shows `shown` of the `used` variables or positions, of which there are `total`. */
export function leadingNote(shown: number, used: number, total: number, noun: string = "variable"): string {
  return outOf(used, total, noun) + (used > shown ? `; the largest ${shown} are drawn` : "");
}
