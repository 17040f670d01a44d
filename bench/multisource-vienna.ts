import { sum } from "@fedspca/numerics";
import { referenceCase, spread, timedFit, VIENNA } from "../test/support/multisource.ts";

const ONE_FIT = { smoothing: 0.45, eta: 1, gamma: 0.25 };
const JOBS = [
  { name: "one fit, compiling included", settings: ONE_FIT },
  { name: "one fit, again", settings: ONE_FIT },
  { name: "full tuning", settings: {} },
];

/** The Vienna weather, 64 years on four sites in one process, scaled as in the paper. */
export async function multisourceVienna(): Promise<void> {
  const vienna = referenceCase("hohe-warte");
  if (!vienna) return console.log("Vienna weather: skipped, since its data is absent. Set FEDSPCA_REFERENCE.");
  const tables = spread(vienna.sources, 4, vienna.variables);
  const table = [];
  for (const { name, settings } of JOBS) {
    const { model, seconds } = await timedFit(tables, { ...VIENNA, components: 3, ...settings });
    table.push({
      job: name,
      "CPU s": seconds,
      rounds: model.run.rounds,
      "log objective above R's": Number(
        ((model.figures?.logObjective ?? Number.NaN) - vienna.expected.ssmrcd.logObjective).toFixed(3),
      ),
      "variance, %": Number((100 * sum(model.components.map(({ explainedShare }) => explainedShare))).toFixed(1)),
      "smoothing, gamma, eta": [model.job.smoothing, model.job.gamma, model.job.eta].join(", "),
    });
  }
  console.log("Vienna weather");
  console.table(table);
}
