import fc from "fast-check";
import { parseHTML } from "linkedom";
import { afterEach, expect, it, vi } from "vitest";
import { renderReport } from "../index.ts";
import { COLOURS } from "../page/style.ts";
import { inventedHistory, inventedModel, withParticulars } from "../testing/models.ts";

const warn = vi.spyOn(console, "warn");
afterEach(() => expect(warn).not.toHaveBeenCalled());

const BROKEN = /NaN|Infinity|undefined|\[object|(width|height)="-/;
const documentOf = async (model) => parseHTML(await renderReport(model)).document;
const texts = (root, selector) => [...root.querySelectorAll(selector)].map((node) => node.textContent);

it("leads with the finding, and draws each non-zero loading to scale", async () => {
  const model = inventedModel({ variables: ["age", "ferritin", "pulse"], components: 1 });
  model.components[0].loadings = [-0.6, 0.8, 0];
  const document = await documentOf(model);
  expect(texts(document, "h1")).toEqual(["1 component explains 40.0% of the variance with 2 of 3 variables"]);
  expect(texts(document, ".lead")[0]).toMatch(/explains 50.0%. This model keeps 80.0% of that/);
  expect(texts(document, "#loadings rect")).toEqual(["ferritin", "age"]);
  const [long, short] = [...document.querySelectorAll("#loadings rect")].map((bar) => bar.getAttribute("width"));
  expect(short / long).toBeCloseTo(0.75, 3);
});

it("leaves a heat map's cell empty exactly where the loading is zero", async () => {
  const model = inventedModel({ variables: ["a", "b", "c"], components: 1, sources: ["north", "south"] });
  model.sources[0].components[0].loadings = [1, 0, 0];
  model.sources[1].components[0].loadings = [0.6, -0.8, 0];
  const document = await documentOf(model);
  expect(document.querySelectorAll('#loadings [aria-label="cell"] rect')).toHaveLength(3);
  expect(texts(document, '#loadings [aria-label="text"] text')).toEqual(["+1.000", "+0.600", "-0.800"]);
  expect(document.querySelectorAll("#spread svg, #ellipses svg")).toHaveLength(2);
});

it("marks the chosen value of a tuning curve, on a geometric grid that starts at zero", async () => {
  const points = [0, 0.1, 1, 10, 100].map((value, score) => ({ value, score }));
  const tuning = [{ setting: "lambda", criterion: "BIC", logarithmic: true, points, chosen: 10 }];
  const document = await documentOf(inventedModel({}, { tuning }));
  const places = [...document.querySelectorAll("#tuning circle")].map((dot) => dot.getAttribute("cx"));
  expect(new Set(places).size).toBe(5);
  expect(document.querySelector('#tuning [aria-label="rule"] line').getAttribute("x1")).toBe(places[3]);
});

it.each([
  [{ masked: true, sites: ["a", "b", "c"] }, "only the total", /saw only the total/],
  [{ masked: true, sites: ["a", "b"] }, "only the total", /either can work out the other's/],
  [{ masked: true, sites: ["a"] }, "each site's part", /that site's own figure/],
  [{ masked: false, sites: ["a", "b", "c"] }, "each site's part", /not masked/],
])("claims no more privacy than the run %j had", async (run, visible, sentence) => {
  const model = inventedModel();
  const document = await documentOf({ ...model, run: { ...model.run, ...run } });
  expect(texts(document, "#disclosed td")).toContain(visible);
  expect(texts(document, "#disclosed p")[0]).toMatch(sentence);
});

it("says at the top that a component did not converge", async () => {
  const model = inventedModel({}, { warnings: ["Column 3 is constant."] });
  model.components[1].converged = false;
  const document = await documentOf(model);
  expect(texts(document, "header .bad, header .warnings li")).toEqual(["Column 3 is constant.", "did not converge"]);
  expect(texts(document, "#convergence p")[0]).toMatch(/^Component 2 did not converge/);
});

it.each([
  ["one variable", { variables: 1, components: 1 }, {}],
  ["one variable in one source", { variables: 1, components: 1, sources: 1 }, {}],
  ["no non-zero loading, and no PCA to compare with", { nonzeros: 0 }, { pcaShares: [] }],
  ["sources without a non-zero loading", { nonzeros: 0, sources: 3 }, {}],
  ["50,000 variables", { variables: 50_000, nonzeros: 50_000 }, {}],
  ["640 sources", { variables: 20, nonzeros: 20, sources: 640 }, {}],
  ["100 components", { variables: 200, components: 100, nonzeros: 40 }, { history: inventedHistory(20, 100) }],
  ["100,000 iterations", {}, { history: inventedHistory(50_000) }],
])("draws a model with %s in a small file", async (_, shape, changes) => {
  const page = await renderReport(inventedModel(shape, changes));
  expect(page.match(BROKEN)?.[0]).toBeUndefined();
  expect(page.length).toBeLessThan(2_000_000);
});

it("draws a merge at its step, in blue only if it lies within one component", async () => {
  const merges = [
    ["a", "c"],
    ["b", "d"],
    ["a", "b", "c", "d"],
  ];
  const model = inventedModel({ variables: ["a", "b", "c", "d"] }, { merges });
  model.components[0].loadings = [0.6, 0, 0.8, 0];
  model.components[1].loadings = [0, 0.6, 0, 0.8];
  const document = await documentOf(model);
  expect(texts(document, '#merges [aria-label="y-axis tick label"] text')).toEqual([
    "a (1)",
    "c (1)",
    "b (2)",
    "d (2)",
  ]);
  const joins = [...document.querySelectorAll('#merges [aria-label="link"] path')].filter(
    (_, index) => index % 3 === 2,
  );
  expect(joins.map((path) => path.getAttribute("stroke"))).toEqual([COLOURS.blue, COLOURS.blue, COLOURS.grey]);
  const [first, second, third] = joins.map((path) => Number.parseFloat(path.getAttribute("d").slice(1)));
  expect((third - first) / (second - first)).toBeCloseTo(2, 2);
});

it("has a section for each result that the model holds, and draws the ends of a long list", async () => {
  const plain = inventedModel({ variables: 200, components: 20 });
  const idsOf = (document) => [...document.querySelectorAll("section, #test")].map(({ id }) => id);
  const [without, document] = [idsOf(await documentOf(plain)), await documentOf(withParticulars(plain))];
  const added = idsOf(document).filter((id) => !without.includes(id));
  expect(added).toEqual(["test", "axes", "ranking", "noise", "correlations", "merges", "figures"]);
  expect(texts(document, "#ranking rect")).toEqual(plain.variables.slice(0, 60));
  expect(texts(document, "#noise rect")).toEqual(plain.variables.filter((_, at) => at < 30 || at >= 170).reverse());
  expect(texts(document, "#correlations tbody tr:nth-child(2) td").slice(0, 4)).toEqual(["3", "+0.250", "-0.500", ""]);
  expect(document.toString().match(BROKEN)?.[0]).toBeUndefined();
});

it("draws any history and any tuning curve", async () => {
  const number = fc.oneof(fc.constantFrom(0, 1, -1), fc.double({ min: -1e150, max: 1e150, noNaN: true }));
  const component = fc.integer({ min: 1, max: 12 });
  const measures = { objective: number, change: number, disagreement: number, agreement: number };
  const point = fc.record(
    { round: fc.nat(9), phase: fc.constantFrom("admm", "__proto__"), component: fc.constantFrom(1, 9), ...measures },
    { requiredKeys: ["round", "phase"] },
  );
  const points = fc.array(fc.record({ value: number, score: number }), { maxLength: 5 });
  const curve = fc.record(
    { setting: fc.string(), criterion: fc.string(), points, component, logarithmic: fc.boolean(), chosen: number },
    { requiredKeys: ["setting", "criterion", "points"] },
  );
  const draws = fc.asyncProperty(fc.array(point), fc.array(curve, { maxLength: 3 }), async (history, tuning) => {
    const page = await renderReport(inventedModel({ components: 1 }, { history, tuning }));
    expect(page.match(BROKEN)?.[0]).toBeUndefined();
  });
  await fc.assert(draws, { seed: 1, numRuns: 40 });
});
