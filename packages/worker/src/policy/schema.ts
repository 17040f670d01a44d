import {
  DEFAULT_DELTA,
  DISCLOSURES,
  type Disclosure,
  deltaSchema,
  describeIssue,
  epsilonSchema,
  FedspcaError,
} from "@fedspca/core";
import { METHOD_NAMES } from "@fedspca/methods";
import * as z from "zod";

export const OPTIONAL_DISCLOSURES = (Object.keys(DISCLOSURES) as Disclosure[]).filter((kind) => kind !== "basics");

/** YAML reads a name such as 2021 as a number. */
const names = z.array(z.union([z.string(), z.number().transform(String)]));
const all = z.literal("all").transform(() => undefined);
const fingerprint = z.string().regex(/^sha256:[0-9a-f]{64}$/, "expected a fingerprint from `fedspca fingerprint`");

/** New rules refuse jobs that ran before, so format 1 has them off. */
const DEFAULTS = {
  1: { minSites: 2, minRowsChanged: 3, minRareRows: 0, rosters: "any" },
  2: { minSites: 3, minRowsChanged: 10, minRareRows: 5, rosters: "first" },
} as const;
/** The kinds that a policy without `allow` refuses. */
const WITHHELD: Record<1 | 2, readonly Disclosure[]> = { 1: ["fibres"], 2: ["sourceCovariance", "fibres"] };

const rostersSchema = z.union([z.enum(["first", "any"]), z.array(names.min(1)).min(1)], {
  error: "expected first, any, or a list of lists of sites, such as [[graz, linz, wien]]",
});

const keysSchema = z.strictObject({
  format: z.literal([1, 2], "expected 1 or 2; a later format needs a later release").default(1),
  minRows: z.int().min(0).default(10),
  requireSecureSums: z.boolean().default(true),
  minSites: z.int().min(1).optional(),
  minRowsChanged: z.int().min(0).optional(),
  minRareRows: z.int().min(0).optional(),
  rosters: rostersSchema.optional(),
  allow: z.array(z.enum(["basics", ...OPTIONAL_DISCLOSURES])).optional(),
  allowWideSources: z.boolean().default(false),
  columns: names.or(all).optional(),
  methods: z.array(z.enum(METHOD_NAMES)).or(all).optional(),
  analysts: names.or(all).optional(),
  /** Each peer's fingerprint under its name, or just the fingerprints. */
  peers: z
    .union([z.record(z.string(), fingerprint), z.array(fingerprint), z.literal("none").transform(() => undefined)])
    .optional(),
  /** For the site's lifetime. With one, the site serves private jobs alone. */
  budget: z
    .strictObject({ epsilon: epsilonSchema, delta: deltaSchema.default(DEFAULT_DELTA) })
    .or(z.literal("none").transform(() => undefined))
    .optional(),
  maxHonestSites: z.int().min(1).or(all).optional(),
  approval: z.enum(["automatic", "manual"]).default("automatic"),
});

const policySchema = keysSchema.transform((given) => {
  const defaults = DEFAULTS[given.format];
  const {
    minSites = defaults.minSites,
    minRowsChanged = defaults.minRowsChanged,
    minRareRows = defaults.minRareRows,
    rosters = defaults.rosters,
  } = given;
  return { ...given, minSites, minRowsChanged, minRareRows, rosters };
});

/** What a site allows. Its worker enforces it, whatever the coordinator sends. */
export type Policy = z.output<typeof policySchema>;

/** Whether the site gives this kind of reply. */
export function allows({ allow, format }: Policy, kind: Disclosure): boolean {
  return kind === "basics" || (allow?.includes(kind) ?? !WITHHELD[format].includes(kind));
}

/** `place` names the policy in a message. An empty one gives the defaults. */
export function parsePolicy(value: unknown, place: string = "the policy"): Policy {
  const parsed = policySchema.safeParse(value ?? {});
  if (parsed.success) return parsed.data;
  const keys = Object.keys(keysSchema.shape).join(", ");
  throw new FedspcaError("input", `${place}: ${describeIssue(parsed.error)}. A policy's keys are ${keys}.`);
}
