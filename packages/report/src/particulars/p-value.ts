import { counted, type Model } from "@fedspca/core";
import { rounded } from "../text.ts";

/** The result of the test for sparse structure, and how to read it. */
export function testOf({ pValue, figures }: Model): { result: string; reading: string } | undefined {
  if (pValue === undefined) return undefined;
  const simulations = figures?.simulations;
  const meaning =
    "This is the chance that independent normal columns would show so much structure. A small value says that some " +
    "variables vary together, and not that any one component is right. Columns with long tails make it too small.";
  const result = `Test for sparse structure: p = ${rounded(pValue, 3)}.`;
  if (simulations === undefined) return { result, reading: meaning };
  // p = (1 + the simulated tables that reached the data) / (1 + simulations)
  const reached = Math.round(pValue * (simulations + 1)) - 1;
  const tables = `${counted(simulations, "simulated table")} of such columns`;
  const count =
    reached > 0
      ? `Of ${tables}, ${reached} showed as much.`
      : `None of ${tables} showed as much, so p is as small as it can be without more --simulations.`;
  return { result, reading: `${meaning} ${count}` };
}
