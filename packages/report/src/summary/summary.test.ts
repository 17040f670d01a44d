import { expect, it, vi } from "vitest";
import { renderSummary } from "../index.ts";
import { inventedModel, withParticulars } from "../testing/models.ts";

// This file fails to load if the package's index reaches Plot before a chart is asked for.
vi.mock("@observablehq/plot", () => {
  throw new Error("Plot was loaded");
});

it("gives each component's share, size and leading variables, and says which did not converge", () => {
  const model = inventedModel({ variables: ["age", "ferritin", "pulse"] });
  model.components = [
    { loadings: [-0.6, 0.8, 0], nonzeros: 2, explainedShare: 0.4, converged: true },
    { loadings: [0, 0, 1], nonzeros: 1, explainedShare: 0.2, converged: false },
  ];
  expect(renderSummary(model)).toBe(`faspca on 1,200 rows at 3 sites: 14 rounds, 0.80 s

Component 1: 40.0% of the variance (PCA: 50.0%), 2 of 3 variables
  ferritin  +0.800
  age       -0.600

Component 2: 20.0% of the variance (PCA: 25.0%), 1 of 3 variables
  Did not converge: these loadings are provisional.
  pulse  +1.000

Together: 60.0% of the variance (PCA: 75.0%), all 3 variables
Settings: scale sd; lambda 12.5

Terms
  Loading: The signed number beside a variable, which is its weight in the component.
  PCA: The share that plain principal component analysis, which uses every variable, has for that component.
  Settings: \`fedspca methods faspca\` explains them.
`);
});

it("gives a multi-source model's mean loadings, and counts the sources that use each variable", () => {
  const model = inventedModel({ variables: ["a", "b", "c"], components: 1, sources: 2 });
  model.sources[0].components[0].loadings = [1, 0, 0];
  model.sources[1].components[0].loadings = [0.6, -0.8, 0];
  const summary = renderSummary(model);
  expect(summary).toContain("  a  mean +0.800  in 2 of 2 sources\n  b  mean -0.400  in 1 of 2 sources\n\n");
  expect(summary).toContain("1,200 rows in 2 sources at 3 sites");
});

it("spells out control characters, wherever the model holds them", () => {
  const name = "a\u001b[2J\r\n\u009b\u202eb";
  const summary = renderSummary(
    withParticulars(
      inventedModel({ variables: [name, "c"] }, { method: name, job: { [name]: name }, figures: { [name]: 1 } }),
    ),
  );
  expect(summary.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(summary).toContain("  a\\u001b[2J\\r\\n\\u009b\\u202eb  ");
});

it.each([
  [0.01, /p = 0.01\.[\s\S]*None of 99 simulated tables[\s\S]*more --simulations/],
  [0.29, /p = 0.29\.[\s\S]*Of 99 simulated tables of such columns, 28 showed as much/],
])("says how many simulated tables stand behind a p-value of %d", (pValue, sentence) => {
  const summary = renderSummary(inventedModel({}, { pValue, figures: { simulations: 99 } }));
  expect(summary.replaceAll("\n  ", " ")).toMatch(sentence);
});

it("lists a ranking, noise variances, factor correlations, merges and figures", () => {
  const model = inventedModel(
    { variables: ["a", "b", "c", "d"], components: 3 },
    {
      ranking: [
        { variable: "c", score: 2 },
        { variable: "a", score: 0.5 },
      ],
      noiseVariances: [0.2, 0.9, 0.4, 0.3],
      factorCorrelations: [
        [1, 0.1, 0.3],
        [0.1, 1, -0.6],
        [0.3, -0.6, 1],
      ],
      merges: [
        ["a", "c"],
        ["b", "d"],
        ["a", "b", "c", "d"],
      ],
      figures: { loss: 0.25, unheardOf: 3 },
    },
  );
  model.components[1].figures = { fittedShare: 0.125 };
  const summary = renderSummary(model);
  expect(summary).toContain("  1.  c  2.00\n  2.  a  0.500\n");
  expect(summary).toContain("  b  0.900\n  c  0.400\n  d  0.300\n  a  0.200\n");
  expect(summary).toContain("  components 2 and 3  -0.600\n  components 1 and 3  +0.300\n");
  expect(summary).toContain("  step 2  b and d\n  step 3  the 2 variables of step 1 and the 2 variables of step 2\n");
  expect(summary).toMatch(
    /Component 2.*\n {2}Figures: fittedShare 12.5%\n[\s\S]*fit: loss 0.25; unheardOf 3\n[\s\S]* {2}loss: The/,
  );
});

it.each([
  [
    ["heart_day_1", "heart_day_2", "heart_day_3", "liver_day_1", "liver_day_2", "liver_day_3"],
    "2 (liver)",
    "position 3",
  ],
  [6, "position 2", "position 3"],
])("gives the weights along each axis of a grid of %j", (variables, row, column) => {
  const model = inventedModel({ variables, components: 1 });
  model.components[0].axisFactors = [
    [0, 1],
    [0.6, 0, -0.8],
  ];
  const summary = renderSummary(model);
  expect(summary).toContain(
    `Axis 1, 1 of 2 positions: ${row} +1.000\n  Axis 2, 2 of 3 positions: ${column} -0.800 and`,
  );
});

it.each([
  [[1, 1], "Held out: 38.0% ± 1.0%.\n  b  +0.800\n"],
  [
    [0.4, 1],
    "Held out: 38.0% ± 1.0%. At least four of five refits chose 1 of its 2 variables.\n  b  +0.800  chosen 5/5\n",
  ],
])("counts the refits' choices only if some fit left a variable out: %j", (selected, lines) => {
  const model = inventedModel({ variables: ["a", "b"], components: 1 });
  Object.assign(model.components[0], { loadings: [0.6, 0.8], heldOutShare: 0.38, heldOutError: 0.01, selected });
  expect(renderSummary(model)).toContain(lines);
});

it("names the corrections", () => {
  const corrections = { covariates: [{ name: "age", center: 50, coefficients: [0] }] };
  const model = inventedModel({ variables: 1 }, { job: { preprocess: "log", siteEffects: "center" }, corrections });
  expect(renderSummary(model)).toMatch(/logarithms\.\nEach site subtracted its own means\.\nThe effect of age was/);
});

it("stays short with 20,000 variables and 20 components, and still marks the doubtful ones", () => {
  const model = withParticulars(inventedModel({ variables: 20_000, components: 20, nonzeros: 500 }));
  model.components[19].noise = true;
  const summary = renderSummary(model);
  expect(summary).toMatch(/^ +20 .* 500 {2}\[like noise\] x\d+, /m);
  expect(summary).toContain("and 19,990 more, under ranking");
  expect(summary.split("\n").length).toBeLessThan(110);
});
