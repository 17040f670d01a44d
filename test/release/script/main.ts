// A user's script for 0.1.0. It runs in a folder with a.csv, b.csv and ann.invite, and writes into the folder that its
// argument names. If it has to change for today's build, then so have users' scripts.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  type CompareOptions,
  type Comparison,
  type ComparisonRow,
  type Connection,
  type ConnectOptions,
  compare,
  connect,
  type DataInput,
  FedspcaError,
  type JobSettings,
  type JobStatus,
  type Model,
  type Progress,
  type ReadOptions,
  type ReportOptions,
  type RunOptions,
  readModel,
  report,
  type Session,
  type SimulateOptions,
  type SimulationOptions,
  type SiteStatus,
  type SubmitOptions,
  saveModel,
  simulate,
  startSimulation,
  type Transformed,
  type TransformedRow,
  type TransformOptions,
  transform,
} from "fedspca";
import { JOBS } from "./jobs.js";

const out = (name: string): string => join(process.argv[2], name);
const keep = (name: string, value: unknown): void => writeFileSync(out(`${name}.json`), JSON.stringify(value));

const { signal } = new AbortController();
const progress: Progress[] = [];
const warnings: string[] = [];
const watching: RunOptions = {
  onProgress: (event) => progress.push(event),
  onWarning: (message) => warnings.push(message),
  signal,
};
const read: ReadOptions = {
  delimiter: "comma",
  decimal: "point",
  thousands: "none",
  encoding: "utf-8",
  headerRow: 1,
  noHeader: false,
  firstRow: 2,
  lastRow: 200,
  raggedRows: "error",
  renameDuplicates: true,
  missingValues: ["-999"],
};

function checkFields(model: Model): void {
  const { variables, center, scale, components, sources, outlierRule, run } = model;
  const loadings: number[] = components[0].loadings ?? sources?.[0].components[0].loadings ?? [];
  for (const list of [center, scale, loadings]) assert.equal(list.length, variables.length);
  const numbers: (number | undefined)[] = [
    ...[model.format, model.totalVariance, ...model.pcaShares, run.rows, run.rounds, run.bytes, run.seconds],
    ...components.flatMap(({ nonzeros, explainedShare }) => [nonzeros, explainedShare]),
    ...model.tuning.flatMap(({ points }) => points.map(({ value }) => value)),
    ...model.history.map(({ round }) => round),
    ...model.disclosed.map(({ rounds }) => rounds),
    (outlierRule ?? sources?.[0].outlierRule)?.scoreCutoff,
  ];
  assert.ok(numbers.every(Number.isFinite));
  assert.equal(model.method, model.job.method);
}

// Every method, on one set of sites.
const sites: SimulationOptions = { sites: { a: "a.csv", b: "b.csv" }, inProcess: true, policy: { minRows: 5 }, read };
const session: Session = await startSimulation({ ...sites, signal });
for (const job of JOBS) {
  const model = await session.run(job, watching);
  checkFields(model);
  for (const key of Object.keys(job) as (keyof JobSettings)[]) {
    if (key !== "components") assert.deepEqual(model.job[key], job[key], `${job.method} keeps its ${key}`);
  }
  keep(`model-${job.method}`, model);
}
await session.close();

// Every kind of table.
const rows = Array.from({ length: 90 }, (_, row) => [1, 2, 3].map((column) => 2 + Math.sin(row * row * column + 1)));
const records = rows.map(([x, y, z], row) => ({ x, y, z, x_w: 1 + (row % 2), ward: `ward${row % 3}` }));
const covariance = [Float64Array.of(2, 1), Float64Array.of(1, 2)];
const tables: DataInput[] = [
  rows,
  { to2DArray: () => rows },
  { columns: ["x", "y", "z"], rows },
  { covariance, rows: 90, columns: ["x", "y"], mean: [0, 0] },
];
for (const table of tables) {
  const { run } = await simulate({ sites: { table }, inProcess: true, job: { method: "pca", components: 1 } });
  assert.equal(run.rows, 90);
}
const byWard: SimulateOptions[] = [
  { siteColumn: "ward", job: { method: "weighted", weightSuffix: "_w", totalNonzeros: 3 } },
  { split: 2, job: { method: "multisource", sourceColumn: "ward", columns: ["x", "y", "z"], smoothing: 0.2, eta: 0 } },
];
for (const options of byWard) checkFields(await simulate({ data: records, inProcess: true, ...options }));

// A model from worker processes, and what can be done with it.
const model = await simulate({ data: ["a.csv", "b.csv"], job: { lambda: 60 }, ...watching });
assert.equal(model.run.masked, true);
await saveModel(model, out("saved"));
assert.deepEqual(readModel(out("saved/model.json")).components, model.components);
const extended = await simulate({ ...sites, job: { extend: model, components: 3, lambda: 30 } });
assert.equal(extended.components.length, 3);

const scoring: TransformOptions = { model, data: "a.csv", missing: "drop", read, signal, onWarning: console.error };
const transformed: Transformed = await transform({ ...scoring, onProgress: ({ rows }) => console.error(rows) });
const first: TransformedRow = transformed.rows[0];
assert.ok(first.scores.length === 2 && first.scoreDistance >= 0 && first.orthogonalDistance >= 0);
assert.equal(transformed.rows.filter(({ outlier }) => outlier).length, transformed.outliers);
await transform({ model: out("model-multisource.json"), data: "b.csv", source: "a", out: out("scores.csv") });

const page: ReportOptions = { model, data: "a.csv", missing: "mean", read, out: out("page.html"), signal };
assert.match(await report(page), /mean_radius/);

const started: JobSettings[] = [];
const sweep: CompareOptions = { data: "a.csv", split: 2, inProcess: true, methods: ["dc"], nonzeros: [2], bound: true };
const comparison: Comparison = await compare({
  ...sweep,
  job: { components: 1 },
  out: out("compared"),
  onJob: (job) => started.push(job),
});
const row: ComparisonRow = comparison.rows[0];
assert.ok(row.result?.bound && row.result.firstShare <= row.result.bound + 1e-6 && started.length > 0);

// A deployment.
const invitation: ConnectOptions = { invite: "ann.invite", signal };
const connection: Connection = await connect(invitation);
const roster: SubmitOptions = { sites: ["a", "b"], signal };
const fetched = await connection.result(await connection.submit({ lambda: 60 }, roster), watching);
assert.deepEqual(fetched.components[0].loadings, model.components[0].loadings);
checkFields(await connection.run({ method: "pca" }, { ...roster, ...watching }));
await connection.cancel(await connection.submit({}, { sites: ["a", "away"] }));
const online: SiteStatus[] = await connection.sites();
const jobs: JobStatus[] = await connection.jobs();
assert.equal(jobs[0].state, "cancelled");
assert.match(await connection.dashboardLink(), /^https:/);
await connection.close();

const faults: [SimulateOptions, FedspcaError["fault"]][] = [
  [{ data: "absent.csv" }, "input"],
  [{ ...sites, policy: { methods: ["pca"] } }, "refused"],
];
for (const [options, fault] of faults) {
  await assert.rejects(simulate(options), (error) => error instanceof FedspcaError && error.fault === fault);
}
assert.equal(new FedspcaError("failed", "a message").fault, "failed");

keep("results", { progress, transformed, comparison, online, jobs });
