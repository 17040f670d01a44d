import { counted } from "@fedspca/core";

/** What two cut-offs at 97.5% flag of clean normal rows, at most. */
const EXPECTED = 0.05;
const MANY = 0.1;

/**
 * Whether over 10% of the rows are flagged. Among few rows that happens by chance, so the count must also lie so many
 * standard `deviations` above what is expected. At 2.5, that asks for nothing more from 100 rows on.
 */
export function areManyFlagged(flagged: number, rows: number, deviations: number = 2.5): boolean {
  const byChance = EXPECTED * rows + deviations * Math.sqrt(EXPECTED * (1 - EXPECTED) * rows) + 0.5;
  return flagged > Math.max(MANY * rows, byChance);
}

/** `25 of 100 rows (25.0%) are flagged as outliers, where ...` */
export function flaggedShare(flagged: number, rows: number): string {
  const share = `${flagged.toLocaleString("en-US")} of ${counted(rows, "row")} (${((100 * flagged) / rows).toFixed(1)}%)`;
  return `${share} are flagged as outliers, where clean normal data gives about ${100 * EXPECTED}%`;
}
