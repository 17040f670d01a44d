import { counted, DISCLOSURES, quotedList } from "@fedspca/core";
import { allows, OPTIONAL_DISCLOSURES, type Policy, parsePolicy } from "./schema.ts";

const advised = parsePolicy({ format: 2 });

/** A format 2 policy with its defaults, to edit. */
export function policyTemplate(): string {
  const kinds = OPTIONAL_DISCLOSURES.map(
    (kind) => `#   ${kind} (${allows(advised, kind) ? "on" : "off"}): ${DISCLOSURES[kind]}`,
  );
  return `# What this site allows. Give it to \`fedspca worker --policy\`, and restart the worker after each change.
# docs/privacy.md says what each choice leaves open.

# The version of this file. Format 2 has stricter defaults than format 1.
format: 2

# Which sites this one may be pooled with. Two jobs on different sites can be subtracted, which shows one site alone.
# first: only the sites of the first job that it serves. Or list them, as in [[graz, linz, wien]]. Or any.
rosters: ${advised.rosters}

# The fewest sites in a job, this one included. With two, each can work out the other's part.
minSites: ${advised.minSites}

# The fewest rows behind any answer.
minRows: ${advised.minRows}

# A job must use the same rows as each earlier job, or differ from it in at least this many.
# After an honest correction, \`fedspca allow-change\` lets the refused data out.
minRowsChanged: ${advised.minRowsChanged}

# Refuse a column in which some rows, but fewer than this, differ from all the rest, such as a rare diagnosis.
minRareRows: ${advised.minRareRows}

# Refuse a job that turns off the masks, which hide this site's part of each sum.
requireSecureSums: ${advised.requireSecureSums}

# The kinds of answer that the site gives, beyond names, counts, means and variances. Without this key:
${kinds.join("\n")}
# A list allows only what it names. Method multisource needs pooledQuantiles, pooledCovariance and sourceCovariance.
# Method tensor needs updates and fibres. Read docs/tensor.md before you list fibres.
# Naming folds also lets data with many columns be validated again after it changes, which can single out rows.
# allow: [updates, pooledQuantiles, pooledCovariance, siteEffects]

# For multisource: whether a source may have no more rows than columns. Its covariance then tells much about each row.
allowWideSources: ${advised.allowWideSources}

# The columns that jobs may read, as in [age, ferritin, crp].
columns: all

# The methods that jobs may use, as in [faspca, pca].
methods: all

# The analysts whose jobs the site takes, as in [ann].
analysts: all

# The other sites' keys, from their \`fedspca fingerprint\`, as in { linz: "sha256:..." }.
# Without them, a dishonest coordinator could invent the other sites, and so read this one's part.
peers: none

# automatic, or manual: each job then waits for \`fedspca approve\`.
approval: ${advised.approval}

# For a formal guarantee: serve only jobs that add noise (--epsilon), up to this total for the site's whole life.
# budget: { epsilon: 4, delta: 1.0e-6 }

# The most sites that such a job may trust to keep their noise secret. With 1, this site's own noise is enough.
# maxHonestSites: 1
`;
}

/** What a worker says at its start about the rules that it lacks. Empty if it has them all. */
export function openings(policy: Policy): string[] {
  // Noise then stands in for all of them.
  if (policy.budget) return [];
  const unmasked = (["sourceCovariance", "fibres"] as const).filter((kind) => allows(policy, kind));
  const { rosters } = policy;
  const hasSeveralRosters = rosters === "any" || (rosters !== "first" && rosters.length > 1);
  const found = [
    policy.minRareRows < advised.minRareRows &&
      (policy.minRareRows < 2
        ? "a column with one rare value gives that whole row away (minRareRows)"
        : `a column in which just ${policy.minRareRows} rows differ shows those rows' sums (minRareRows)`),
    hasSeveralRosters && "two jobs on different sets of sites give away one site's summary, or a row (rosters)",
    policy.minRowsChanged < advised.minRowsChanged &&
      `jobs before and after a change of ${Math.max(policy.minRowsChanged, 1)} or more rows show those rows' sums (minRowsChanged)`,
    policy.minSites < advised.minSites && "in a job of two sites, the other can work out this one's part (minSites)",
    policy.minRows < advised.minRows &&
      `an answer may rest on just ${counted(Math.max(policy.minRows, 1), "row")} (minRows)`,
    !policy.requireSecureSums && "a job without masks shows this site's own sums (requireSecureSums)",
    policy.allowWideSources && "a small source's covariance tells much about each of its rows (allowWideSources)",
    policy.format === 1 && unmasked.length > 0 && `it gives answers of kind ${quotedList(unmasked)} (allow)`,
  ];
  return found.filter((opening) => typeof opening === "string");
}
