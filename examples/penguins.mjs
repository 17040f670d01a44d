// Robust sparse PCA with loadings for each species, and then the penguins that do not fit their own.
// Run it with: node examples/penguins.mjs
import { fileURLToPath } from "node:url";
import { simulate, transform } from "fedspca";

const data = fileURLToPath(new URL("data/penguins.csv", import.meta.url));

// Each species goes to a worker of its own. The smoothing and the sparsity are tuned.
const model = await simulate({
  data,
  split: 3,
  job: { method: "multisource", sourceColumn: "species", missing: "drop" },
});

const { smoothing, gamma, eta } = model.job;
console.log(`Tuned: smoothing ${smoothing}, gamma ${gamma}, eta ${eta}\n\nFirst component:`);
const byVariable = (loadings) =>
  Object.fromEntries(model.variables.map((name, j) => [name, Number(loadings[j].toFixed(2))]));
console.table(
  Object.fromEntries(model.sources.map(({ name, components }) => [name, byVariable(components[0].loadings)])),
);

// This part needs only the model and the rows, so each site can do it alone.
const { rows, scored, outliers } = await transform({ model, data });
console.log(`${outliers} of ${scored} penguins are flagged:`);
for (const { rowNumber, source, carried } of rows.filter(({ outlier }) => outlier)) {
  console.log(`  row ${rowNumber}: ${source} on ${carried.island}`);
}
