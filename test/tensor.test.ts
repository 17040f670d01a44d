import { dot, Matrix, range, seededRandom } from "@fedspca/numerics";
import { type JobSettings, simulate, startSimulation, transform } from "fedspca";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { command, findings, modelIn, scratch } from "./support/command.ts";
import { toCsv } from "./support/data.ts";
import { deal, loadingsOf } from "./support/in-process.ts";

const random = seededRandom(5);
const [regions, visits] = [
  [2, 1, -1],
  [0.5, 1, 1.5, 2, 1, 0.5],
];
const strengths = random.normalMatrix(180, 1).data;
const rows = Matrix.from(
  180,
  18,
  (i, j) => strengths[i] * regions[Math.floor(j / 6)] * visits[j % 6] + random.normal(),
);
const data = deal(rows, 3).map((own) => own.toArrays());
const job: JobSettings = { method: "tensor", shape: [3, 6], components: 1 };
const policy = { format: 2, allow: ["updates", "fibres", "folds", "siteEffects"] };

const files = scratch();
afterAll(files.remove);

test("the wire equals in-process, with validation and with sums withheld, and three sites equal one", async () => {
  const wire = await startSimulation({ data, policy });
  onTestFinished(() => wire.close());
  const local = (settings: JobSettings) => simulate({ data, policy, job: settings, inProcess: true });

  const model = await wire.run({ ...job, validate: true });
  expect(findings(model)).toEqual(findings(await local({ ...job, validate: true })));
  expect([model.run.masked, model.warnings]).toEqual([true, []]);
  expect(model.disclosed.filter(({ kind }) => kind === "fibres")).toMatchObject([{ summed: true }, { summed: true }]);
  const one = await simulate({ data: [rows.toArrays()], job, inProcess: true });
  expect(loadingsOf(one).minus(loadingsOf(model)).largestMagnitude()).toBeLessThan(1e-13);

  const strict = await wire.run({ ...job, fibreCutoff: 2 });
  expect(strict.warnings.join()).toMatch(/On axis 2, \d of 3 sites withheld a sum.*minRows/);
  expect(findings(strict)).toEqual(findings(await local({ ...job, fibreCutoff: 2 })));
});

test("where every site withholds, the factors are those of the cut-off 0, and the analyst is told", async () => {
  const run = (fibreCutoff: number) =>
    simulate({ data, policy: { ...policy, minRows: 60 }, job: { ...job, fibreCutoff }, inProcess: true });
  const [withheld, plain] = [await run(1.5), await run(0)];
  expect(withheld.warnings).toEqual(range(2).map(() => expect.stringMatching(/3 of 3 sites withheld.*plain PCA/)));
  expect(plain.warnings).toEqual([]);
  expect(loadingsOf(withheld).minus(loadingsOf(plain)).largestMagnitude()).toBeLessThan(1e-12);
});

test.each([{}, { format: 2 }, { allow: ["updates", "pooledCovariance"] }])(
  "the policy %j refuses it",
  async (given) => {
    await expect(simulate({ data, job, policy: given, inProcess: true })).rejects.toMatchObject({
      fault: "refused",
      message: expect.stringMatching(/site "site1".*rule allow.*fibres under `allow`/),
    });
  },
);

test("with sharedColumns, what the sites share must fill the grid", async () => {
  const sitesWith = (...widths: number[]) =>
    deal(rows.beside(random.normalMatrix(180, 1)), 3).map((own, site) =>
      own.selectColumns(range(widths[site])).toArrays(),
    );
  const run = (tables: number[][][]) =>
    simulate({ data: tables, job: { ...job, sharedColumns: true }, inProcess: true });
  expect((await run(sitesWith(19, 18, 19))).variables).toHaveLength(18);
  await expect(run(sitesWith(18, 17, 18))).rejects.toThrow("needs 18 columns, but the sites share 17");
});

test("the command needs only --shape, and its model scores rows", async () => {
  const table = files.write("grid.csv", toCsv(rows));
  const run = (...flags: string[]) =>
    command(["simulate", table, "--split", "3", "--in-process", "--method", "tensor", ...flags]);
  expect(await run("--shape", "3,5")).toMatchObject({ code: 2, stderr: expect.stringContaining("needs 15 columns") });
  const { code, stderr } = await run("--shape", "3,6", "--out", files.path("out"));
  expect([code, stderr]).toEqual([0, expect.stringMatching(/would by default refuse.*fibres under `allow`/)]);

  const model = modelIn(files.path("out"));
  const scaled = rows.row(0).map((cell, j) => (cell - model.center[j]) / model.scale[j]);
  const scores = await transform({ model, data: table });
  for (const [k, { loadings = [] }] of model.components.entries())
    expect(scores.rows[0].scores[k]).toBeCloseTo(dot(scaled, loadings), 10);
});
