import type { Model } from "@fedspca/core";
import { ofVariables } from "../findings.ts";

/** More components than this are listed in the first table, but get no chart of their own. */
export const MOST_CHARTED = 12;

/** The end of a caption, where some components are not drawn. */
export function unchartedNote({ components }: Model): string | false {
  return components.length > MOST_CHARTED && ` The first ${MOST_CHARTED} of ${components.length} components are drawn.`;
}

/** Follows the title of a chart that shows `shown` of a component's `used` variables. */
export function leadingNote(model: Model, used: number, shown: number): string {
  return ofVariables(used, model) + (used > shown ? `; the largest ${shown} are drawn` : "");
}
