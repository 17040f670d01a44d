import { join } from "node:path";
import { renderComparison } from "@fedspca/report";
import { csvLine } from "@fedspca/tables";
import { writeThroughDraft } from "../draft-file.ts";
import type { Comparison, ComparisonRow } from "./types.ts";

const COLUMNS: Record<string, (row: ComparisonRow) => string | number | boolean | undefined> = {
  method: ({ method }) => method,
  nonzeros: ({ nonzeros }) => nonzeros,
  loadings: ({ result }) => result?.loadings,
  share: ({ result }) => result?.share,
  firstShare: ({ result }) => result?.firstShare,
  bound: ({ result }) => result?.bound,
  rounds: ({ result }) => result?.model.run.rounds,
  seconds: ({ result }) => result?.model.run.seconds,
  converged: ({ result }) => result?.converged,
  error: ({ error }) => error?.message,
  heldOutShare: ({ result }) => result?.heldOutShare,
  noise: ({ result }) => result?.noise,
  components: ({ result }) => result?.model.components.length,
};

/** Writes comparison.csv and comparison.html, unless that would replace one of the `inputs`. */
export async function saveComparison(comparison: Comparison, folder: string, inputs: readonly string[]): Promise<void> {
  const save = (name: string, text: string): Promise<void> =>
    writeThroughDraft(join(folder, name), inputs, async (write) => write(text));
  const lines = comparison.rows.map((row) => csvLine(Object.values(COLUMNS).map((cell) => cell(row) ?? "")));
  await save("comparison.csv", csvLine(Object.keys(COLUMNS)) + lines.join(""));
  await save("comparison.html", await renderComparison(comparison));
}
