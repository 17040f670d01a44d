import type { JobSettings } from "@fedspca/methods";
import { MULTISOURCE, simulation, spread, timedFit } from "../test/support/multisource.ts";

const GIVEN = { smoothing: 0.5, eta: 0.5, gamma: 0.5 };
const JOBS: Record<string, JobSettings> = {
  "equal weights": GIVEN,
  "band weights": { ...GIVEN, weights: { band: [5, 4, 3, 2, 1] } },
  "equal weights, tuned": {},
};

/** Ten times the sources should take at most twelve times as long. */
export async function multisourceScaling(): Promise<void> {
  const [few, many] = [64, 640].map((count) => spread(simulation(1, { count }), 4));
  // The first fit pays for compiling, which would flatter the ratio.
  await timedFit(few, MULTISOURCE);
  const table = [];
  for (const [job, settings] of Object.entries(JOBS)) {
    const small = await timedFit(few, { ...MULTISOURCE, ...settings });
    const large = await timedFit(many, { ...MULTISOURCE, ...settings });
    table.push({
      job,
      "64 sources, CPU s": small.seconds,
      "640 sources, CPU s": large.seconds,
      ratio: Number((large.seconds / small.seconds).toFixed(1)),
      rounds: `${small.model.run.rounds}, ${large.model.run.rounds}`,
    });
  }
  console.log("64 against 640 sources of 100 rows and 10 variables, on four sites in one process");
  console.table(table);
}
