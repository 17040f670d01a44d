import { isDeepStrictEqual } from "node:util";
import { quoted } from "@fedspca/core";
import { isSigned, type SiteKey } from "@fedspca/protocol";
import { refused } from "./job-terms.ts";
import type { JobRecord } from "./state/job-records.ts";

type StoredKeys = NonNullable<JobRecord["keys"]>;

const text = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");

/** The sites' keys as a job's record holds them, if they are signed for this job and are those that it had. */
export function checkedKeys(record: JobRecord, keys: readonly SiteKey[], own: SiteKey): StoredKeys {
  const stored = keys.map(({ site, jobKey, identity, signature }) => ({
    site,
    jobKey: text(jobKey),
    identity: text(identity),
    signature: text(signature),
  }));
  const sites = keys.map(({ site }) => site);
  if (!isDeepStrictEqual(sites, record.roster)) throw refused("refused a change to the job's roster of sites.");
  if (record.keys) {
    if (!isDeepStrictEqual(stored, record.keys)) throw refused("refused a change to the sites' keys.");
    return record.keys;
  }
  const forged = keys.find(
    (key) => !isSigned(record, key) || (key.site === own.site && text(key.jobKey) !== text(own.jobKey)),
  );
  if (forged)
    throw refused(`refused the key given for site ${quoted(forged.site)}: it is not signed for this job and roster.`);
  return stored;
}

export function keysIn({ keys }: JobRecord): SiteKey[] {
  if (!keys) throw refused("refused a round that came before the sites' keys.");
  return keys.map(({ site, jobKey, identity, signature }) => ({
    site,
    jobKey: Buffer.from(jobKey, "base64"),
    identity: Buffer.from(identity, "base64"),
    signature: Buffer.from(signature, "base64"),
  }));
}
