import { type Model, parseModel } from "@fedspca/core";
import { Matrix, normalized, range, seededRandom, support } from "@fedspca/numerics";

export const HOSTILE_NAMES = [
  "<script>alert(1)</script>",
  "=1+1",
  "__proto__",
  '"><img src=x onerror=alert(2)>',
  "</title></svg>&amp;",
];

interface Shape {
  variables?: number | string[];
  components?: number;
  nonzeros?: number;
  sources?: number | string[];
}

const named = (given: number | string[], prefix: string) =>
  typeof given === "number" ? range(given).map((index) => `${prefix}${index + 1}`) : given;

/** A valid model of any shape, with random loadings. No data stand behind it. */
export function inventedModel(shape: Shape = {}, changes: Partial<Model> = {}): Model {
  const random = seededRandom(1);
  const variables = named(shape.variables ?? 6, "x");
  const { components: count = 2, nonzeros = 4 } = shape;
  const identity = (size: number) => Matrix.from(size, size, (row, column) => Number(row === column)).toArrays();
  const outlierRule = { scoreCovariance: identity(count), scoreCutoff: 2.7, orthogonalCutoff: 3 };
  const drawn = () =>
    range(count).map((component) => {
      const values = random.normalMatrix(variables.length, 1).data;
      const sparse = values.map((value, index) => ((index + 2 * component) % values.length < nonzeros ? value : 0));
      const loadings = Array.from(normalized(sparse));
      return { loadings, nonzeros: support(sparse).length, explainedShare: 0.4 / 2 ** component, converged: true };
    });
  const sources =
    shape.sources &&
    named(shape.sources, "source ").map((name) => ({
      name,
      rows: 50,
      mean: Array.from(random.normalMatrix(variables.length, 1).data),
      covariance: identity(variables.length),
      components: drawn(),
      outlierRule,
    }));
  return parseModel({
    format: 1,
    method: sources ? "multisource" : "faspca",
    job: { scale: "sd", lambda: 12.5 },
    variables,
    center: variables.map(() => 0),
    scale: variables.map(() => 1),
    components: drawn().map((component) => (sources ? { ...component, loadings: undefined } : component)),
    pcaShares: range(count).map((component) => 0.5 / 2 ** component),
    totalVariance: variables.length,
    ...(sources ? { sources } : { outlierRule }),
    tuning: [],
    history: [],
    warnings: [],
    disclosed: [{ step: "moments", kind: "basics", sends: "each column's sum", summed: true, rounds: 2 }],
    run: { sites: ["graz", "linz", "wien"], rows: 1200, rounds: 14, bytes: 52_000, seconds: 0.8, masked: true },
    ...changes,
  });
}

/** The model with every result that only some methods give. It needs an even number of variables. */
export function withParticulars(model: Model): Model {
  const { variables, components } = model;
  const axisFactors = [[0.6, -0.8], range(variables.length / 2).map(Math.cos)];
  return parseModel({
    ...model,
    components: components.map((component) => ({ ...component, axisFactors, figures: { size: 2 } })),
    ranking: variables.map((variable, place) => ({ variable, score: 1 / (place + 1) })),
    pValue: 0.01,
    noiseVariances: variables.map((_, index) => 1e5 * (index + 1)),
    factorCorrelations: components.map((_, i) => components.map((_, j) => (-0.5) ** Math.abs(i - j))),
    merges: range(Math.min(variables.length - 1, 150)).map((step) => variables.slice(0, step + 2)),
  });
}

/** An ADMM whose residuals fall geometrically. */
export function inventedHistory(iterations: number, components = 2): Model["history"] {
  return range(components).flatMap((component) =>
    range(iterations).map((iteration) => {
      const change = 10 ** ((-8 * iteration) / iterations) * (1.5 + Math.sin(iteration + component));
      const round = component * iterations + iteration + 1;
      const figures = { objective: change - 4 / (component + 1), disagreement: change / 20, agreement: 1 - change / 9 };
      return { round, phase: "consensus", component: component + 1, change, ...figures };
    }),
  );
}
