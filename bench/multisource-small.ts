import { smallSourceTrials } from "../test/support/small-sources.ts";

const SEEDS = 100;

/** Whether a small source leaves out gross outliers or is named, and how often a clean one draws a warning. */
export async function multisourceSmall(): Promise<void> {
  const table = [];
  for (const rows of [6, 8, 10, 13, 14, 20, 30]) {
    const usual = await smallSourceTrials(SEEDS, { rows });
    const strict = await smallSourceTrials(SEEDS, { rows, minRowsChanged: 10 });
    const clean = await smallSourceTrials(SEEDS, { rows, distance: 0 });
    table.push({
      rows,
      "kept, guard 3": usual.kept,
      "kept, guard 10": strict.kept,
      "of those, not named": strict.silent,
      "clean, any warning": clean.warned,
    });
  }
  console.log(`Small sources with outliers at a distance of 20: counts among ${SEEDS} seeds`);
  console.table(table);
}
