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

const OPTIONAL_DISCLOSURES = (Object.keys(DISCLOSURES) as Disclosure[]).filter((kind) => kind !== "basics");

/** YAML reads a name such as 2021 as a number. */
const names = z.array(z.union([z.string(), z.number().transform(String)]));
const all = z.literal("all").transform(() => undefined);
const fingerprint = z.string().regex(/^sha256:[0-9a-f]{64}$/, "expected a fingerprint from `fedspca fingerprint`");

const policySchema = z.strictObject({
  format: z.literal(1).default(1),
  minRows: z.int().min(0).default(10),
  requireSecureSums: z.boolean().default(true),
  minSites: z.int().min(1).default(2),
  minRowsChanged: z.int().min(0).default(3),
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

/** What a site allows. Its worker enforces it, whatever the coordinator sends. */
export type Policy = z.output<typeof policySchema>;

/** Whether the site gives this kind of reply. A policy that lists none allows all. */
export function allows({ allow }: Policy, kind: Disclosure): boolean {
  return kind === "basics" || (allow?.includes(kind) ?? true);
}

/** `place` names the policy in a message. An empty one gives the defaults. */
export function parsePolicy(value: unknown, place: string = "the policy"): Policy {
  const parsed = policySchema.safeParse(value ?? {});
  if (parsed.success) return parsed.data;
  const keys = Object.keys(policySchema.shape).join(", ");
  throw new FedspcaError("input", `${place}: ${describeIssue(parsed.error)}. A policy's keys are ${keys}.`);
}
