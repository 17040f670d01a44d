import { expect, it, vi } from "vitest";
import { renderSummary } from "../index.ts";
import { inventedModel } from "../testing/models.ts";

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
  const summary = renderSummary(inventedModel({ variables: [name] }, { method: name, job: { [name]: name } }));
  expect(summary.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(summary).toContain("  a\\u001b[2J\\r\\n\\u009b\\u202eb  ");
});
