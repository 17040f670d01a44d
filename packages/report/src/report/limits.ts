import type { Model } from "@fedspca/methods";

/** More components than this are listed in the first table, but get no chart of their own. */
export const MOST_CHARTED = 12;

/** The end of a caption, where some components are not drawn. */
export function unchartedNote({ components }: Model): string | false {
  return components.length > MOST_CHARTED && ` The first ${MOST_CHARTED} of ${components.length} components are drawn.`;
}
