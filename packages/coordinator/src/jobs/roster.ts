import { FedspcaError, naturalOrder, quotedList } from "@fedspca/core";
import { WIRE_LIMITS } from "@fedspca/protocol";

/** A job's sites: those that the analyst named, or else those that are online. */
export function rosterFrom(named: readonly string[], invited: string[], isOnline: (site: string) => boolean): string[] {
  const unknown = named.filter((site) => !invited.includes(site));
  if (unknown.length > 0) {
    throw new FedspcaError(
      "input",
      `No site ${quotedList(unknown)} holds an invite. \`fedspca sites\` lists those that do.`,
    );
  }
  const roster = named.length > 0 ? [...new Set(named)] : invited.filter(isOnline);
  if (roster.length === 0)
    throw new FedspcaError("failed", "No site is online. Start the workers, or wait for them with --sites.");
  if (roster.length > WIRE_LIMITS.sites)
    throw new FedspcaError("input", `A job takes at most ${WIRE_LIMITS.sites} sites. Name them with --sites.`);
  return roster.sort(naturalOrder);
}

/** So many names fit in one warning, however long they are. */
const NAMES_AT_ONCE = 25;

/** Names every invited site that a job left out. */
export function absenceWarnings(absent: readonly string[]): string[] {
  return Array.from({ length: Math.ceil(absent.length / NAMES_AT_ONCE) }, (_, index) => {
    const names = quotedList(absent.slice(index * NAMES_AT_ONCE, (index + 1) * NAMES_AT_ONCE), NAMES_AT_ONCE);
    return (
      `Left out site ${names}, which is invited but was not online. Set against a job that includes it, this one ` +
      "shows that site's own summary. Name the sites with --sites, and the job waits for them."
    );
  });
}
