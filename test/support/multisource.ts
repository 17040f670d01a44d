import { readFileSync } from "node:fs";
import type { Model, Table } from "@fedspca/core";
import { type JobSettings, rowScorer } from "@fedspca/methods";
import { cholesky, dot, Matrix, multiply, range, seededRandom, sum, symmetricEigen } from "@fedspca/numerics";
import { readPlainCsv, referenceFile } from "./data.ts";
import { defaultNames, fit, matrixTable } from "./in-process.ts";

export interface NamedRows {
  name: string;
  rows: Matrix;
}

/** Source i goes to site i mod count, with its name in the column `source`. */
export function spread(sources: NamedRows[], count: number, names = defaultNames(sources[0].rows.columns)) {
  return range(count).map((site) => {
    const held = sources.filter((_, index) => index % count === site);
    const rows = Matrix.fromRows(held.flatMap((source) => source.rows.toArrays()));
    return matrixTable(rows, names, { source: held.flatMap(({ name, rows }) => range(rows.rows).map(() => name)) });
  });
}

export const MULTISOURCE = { method: "multisource", sourceColumn: "source" } satisfies JobSettings;

/** A case of the R package ssMRCD: its results, and the rows as it was given them. Undefined when the files are absent. */
export function referenceCase(name: string) {
  const file = referenceFile(`reference/${name}/expected.json`);
  if (!file) return undefined;
  const expected = JSON.parse(readFileSync(file, "utf8"));
  const { preprocessing, variables } = expected;
  const { header, cells } = readPlainCsv(referenceFile(preprocessing?.file ?? `reference/${name}/data.csv`) as string);
  const label = header.indexOf(preprocessing ? "year" : "source");
  const columns: number[] = variables.map((variable: string) => header.indexOf(variable));
  const sources: NamedRows[] = expected.sources.map(({ source }: { source: number }) => {
    const own = cells.filter((row) => Number(row[label]) === source);
    const raw = Matrix.fromRows(own.map((row) => columns.map((column) => Number(row[column]))));
    const rows = preprocessing
      ? raw.map((value, _, j) => (value - preprocessing.center[j]) / preprocessing.scale[j])
      : raw;
    return { name: String(source), rows };
  });
  return { expected, sources, variables: variables as string[] };
}

export const VIENNA = { ...MULTISOURCE, scale: "none", weights: { band: [5, 4, 3, 2, 1] } } satisfies JobSettings;

/** The two ends of the paper's simulation (its equation 14): eigenvalues 2, 1.5, 1.25, 1.125 and then 1. */
function endCovariance(vectors: number[][]): Matrix {
  const excess = [1, 0.5, 0.25, 0.125];
  return Matrix.from(
    10,
    10,
    (i, j) => Number(i === j) + sum(vectors.map((v, k) => excess[k] * (v[i] ?? 0) * (v[j] ?? 0))),
  );
}
const [HALF, THIRD, TWO_THIRDS] = [1 / 2, 1 / 3, 2 / 3].map(Math.sqrt);
const FIRST = endCovariance([
  [HALF, 0.5, 0, 0, 0.5],
  [0, 0, HALF, 0.5, 0, 0.5],
  [-HALF, 0.5, 0, 0, 0.5],
  [0, 0, -HALF, 0.5, 0, 0.5],
]);
const LAST = endCovariance([
  [TWO_THIRDS, THIRD],
  [0, 0, THIRD, TWO_THIRDS],
  [-THIRD, TWO_THIRDS],
  [0, 0, -TWO_THIRDS, THIRD],
]);
const SHIFT = [2, 4, 2, 4, 0, -1, 1, 0, 1, -1].map((value) => value * Math.SQRT2);

/** The paper's simulation: covariances that move from one end to the other. A source's first rows are its outliers. */
export function simulation(
  seed: number,
  { count = 10, rows = 100, contamination = (_source: number): number => 0.2 } = {},
) {
  const random = seededRandom(seed);
  return range(count).map((index) => {
    const along = index / Math.max(count - 1, 1);
    const covariance = FIRST.scaled(1 - along).plus(LAST, along);
    const outliers = Math.round(contamination(index) * rows);
    const clean = multiply(random.normalMatrix(rows, 10), (cholesky(covariance) as Matrix).transpose());
    return {
      name: String(index + 1),
      rows: clean.map((value, row, j) => (row < outliers ? SHIFT[j] + random.normal() : value)),
      outliers,
      covariance,
      truth: symmetricEigen(covariance).vectors.column(0),
    };
  });
}

export const SIMULATION = { ...MULTISOURCE, scale: "none", alpha: 0.5, weights: { band: [1] } } satisfies JobSettings;

/** The first component against the truth, as means over the sources, and the shares of rows that are flagged. */
export function judge(model: Model, sources: ReturnType<typeof simulation>) {
  const found = sources.map((_, index) => model.sources?.[index].components[0].loadings ?? []);
  const entries = sources.flatMap(({ truth }, index) =>
    found[index].map((value, j) => ({ zero: value === 0, truly: Math.abs(truth[j]) < 1e-9 })),
  );
  const score = rowScorer(model);
  const flags = sources.flatMap(({ name, rows, outliers }) =>
    range(rows.rows).map((row) => ({ planted: row < outliers, flagged: score(rows.row(row), name).outlier })),
  );
  const share = (hits: boolean[]) => sum(hits.map(Number)) / hits.length;
  const angles = sources.map(({ truth }, index) => Math.acos(Math.min(1, Math.abs(dot(truth, found[index])))));
  return {
    degrees: ((sum(angles) / angles.length) * 180) / Math.PI,
    zerosFound: share(entries.filter(({ truly }) => truly).map(({ zero }) => zero)),
    nonzerosFound: share(entries.filter(({ truly }) => !truly).map(({ zero }) => !zero)),
    outliersFlagged: share(flags.filter(({ planted }) => planted).map(({ flagged }) => flagged)),
    cleanFlagged: share(flags.filter(({ planted }) => !planted).map(({ flagged }) => flagged)),
  };
}
/** One in-process fit, and the CPU seconds of all threads that it took. */
export async function timedFit(tables: Table[], settings: JobSettings): Promise<{ model: Model; seconds: number }> {
  const before = process.cpuUsage();
  const model = await fit(tables, settings);
  const { user, system } = process.cpuUsage(before);
  return { model, seconds: Number(((user + system) / 1e6).toFixed(2)) };
}
