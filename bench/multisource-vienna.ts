import { sum } from "@fedspca/numerics";
import { referenceCase, spread, timedFit, VIENNA } from "../test/support/multisource.ts";

/** The CPU seconds of the R package ssMRCD 1.1.0: recorded for one fit, and estimated for the tuning. */
const ONE_FIT = { settings: { smoothing: 0.45, eta: 1, gamma: 0.25 }, peer: 211, target: 100 };
const JOBS = [
  { name: "one fit, compiling included", ...ONE_FIT },
  { name: "one fit, again", ...ONE_FIT },
  { name: "full tuning", settings: {}, peer: 4400, target: 300 },
];

/** The Vienna weather, 64 years on four sites in one process, scaled as in the paper. */
export async function multisourceVienna(): Promise<void> {
  const vienna = referenceCase("hohe-warte");
  if (!vienna) return console.log("Vienna weather: skipped, since its data is absent. Set FEDSPCA_REFERENCE.");
  const tables = spread(vienna.sources, 4, vienna.variables);
  const table = [];
  for (const { name, settings, peer, target } of JOBS) {
    const { model, seconds } = await timedFit(tables, { ...VIENNA, components: 3, ...settings });
    table.push({
      job: name,
      "CPU s": seconds,
      "R, CPU s": peer,
      "times less": Math.round(peer / seconds),
      target,
      rounds: model.run.rounds,
      "log objective above R's": Number(
        ((model.figures?.logObjective ?? Number.NaN) - vienna.expected.ssmrcd.logObjective).toFixed(3),
      ),
      "variance, %": Number((100 * sum(model.components.map(({ explainedShare }) => explainedShare))).toFixed(1)),
      "smoothing, gamma, eta": [model.job.smoothing, model.job.gamma, model.job.eta].join(", "),
    });
  }
  console.log("Vienna weather against the R package ssMRCD");
  console.table(table);
}
