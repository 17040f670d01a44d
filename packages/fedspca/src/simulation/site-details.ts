import { groupIndices, quoted, quotedList } from "@fedspca/core";

/** What a site showed at home, and what it sent in its place. */
export interface SiteDetail {
  readonly site: string;
  readonly sent: string;
  readonly message: string;
}

/** In a simulation, home is the user's own terminal. So a site's warning is told in full there, though not in the model. */
export function inFull(warning: string, details: readonly SiteDetail[]): string[] {
  const own = details.filter(({ sent }) => warning.startsWith("site ") && warning.endsWith(`: ${sent}`));
  if (own.length === 0) return [warning];
  return [...groupIndices(own.map(({ message }) => message))].map(
    ([message, indices]) => `site ${quotedList([...new Set(indices.map((index) => own[index].site))])}: ${message}`,
  );
}

/** The site's own message, if the fault is one that it shortened for the coordinator. */
export function faultInFull(fault: string, details: readonly SiteDetail[]): string {
  const own = details.findLast(({ site, sent }) => fault === `site ${quoted(site)}: ${sent}`);
  return own ? `site ${quoted(own.site)}: ${own.message}` : fault;
}
