import { counted } from "@fedspca/core";
import { cellProblem, type Problem } from "../faults.ts";
import type { Finding } from "../notices.ts";
import type { ReadOptions } from "../options.ts";
import type { Measure } from "./measures.ts";

type Rule = NonNullable<ReadOptions["censored"]>;

export const SAY_HOW_TO_READ_LIMITS =
  "Say how to read limits with --censored half, limit or missing; or leave the column out with --exclude.";

/** What takes the place of a cell that gives only a limit. */
export function censoredValue(text: string, { bound }: Measure, limit: number, rule?: Rule): number | Problem {
  if (rule === undefined) return cellProblem(text, "is not a number but a limit", SAY_HOW_TO_READ_LIMITS);
  if (rule === "missing") return Number.NaN;
  if (rule === "limit" || bound === "above") return limit;
  if (limit >= 0) return limit / 2;
  return cellProblem(text, "is a negative limit, half of which is not below it", "Use --censored limit or missing.");
}

const TAKEN_AS: Readonly<Record<Rule, { below: string; above: string }>> = {
  half: { below: "half the limit", above: "the limit" },
  limit: { below: "the limit", above: "the limit" },
  missing: { below: "missing", above: "missing" },
};

export function censoredFinding(rule: Rule, counts: { readonly below: number; readonly above: number }): Finding {
  const sides = (["below", "above"] as const).filter((side) => counts[side] > 0);
  return {
    level: "notice",
    kind: `cells that give only a limit are read by --censored ${rule}`,
    detail: sides
      .map((side) => `${counted(counts[side], "cell")} ${side} a limit, read as ${TAKEN_AS[rule][side]}`)
      .join("; "),
  };
}
