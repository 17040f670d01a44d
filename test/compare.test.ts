import { readFileSync, writeFileSync } from "node:fs";
import { compare, simulate } from "fedspca";
import { parseHTML } from "linkedom";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { command, scratch } from "./support/command.ts";
import { plantedLoadings, plantedRows, readPlainCsv, toCsv } from "./support/data.ts";
import { Deployment } from "./support/deployment.ts";
import { deal } from "./support/in-process.ts";

const files = scratch();
afterAll(files.remove);
function file(name: string, content: string) {
  writeFileSync(files.path(name), content);
  return files.path(name);
}

const parts = deal(plantedRows(120, plantedLoadings(10, 2, 3), [30, 10], 1), 2);
const data = parts.map((rows, site) => file(`site${site}.csv`, toCsv(rows)));
const run = (...words: string[]) => command(["compare", ...words]);

test("each row is the job that it names, and stays below the bound", async () => {
  const job = { components: 1, ridge: 2 };
  const { rows } = await compare({ data, inProcess: true, methods: ["gpower", "elastic-net", "automatic"], job });
  expect(rows.map(({ method, nonzeros }) => `${method} ${nonzeros}`)).toEqual([
    ...["gpower", "elastic-net"].flatMap((method) => [1, 2, 4, 8].map((count) => `${method} ${count}`)),
    "automatic undefined",
  ]);
  const alone = await simulate({ data, inProcess: true, job: { ...job, method: "elastic-net", nonzeros: 4 } });
  expect(rows[6].result).toMatchObject({ loadings: 4, share: alone.components[0].explainedShare });
  for (const { result } of rows.slice(0, 8)) expect(result.firstShare).toBeLessThanOrEqual(result.bound);
  expect(rows[1].result.firstShare / rows[1].result.bound).toBeGreaterThan(0.99);
  expect(rows[8].result.bound).toBeUndefined();
});

test("noise is counted only where it was judged, and a method may find its own number of components", async () => {
  const three = toCsv(plantedRows(300, plantedLoadings(9, 3, 3), [30, 20, 10], 1));
  const { rows } = await compare({
    data: file("three.csv", three),
    inProcess: true,
    methods: ["gpower", "variable-clusters"],
    nonzeros: [1, 3],
    bound: false,
  });
  expect(rows.map(({ result }) => [result.noise, result.model.components.length])).toEqual([
    [undefined, 2],
    [0, 2],
    [0, 3],
  ]);
});

test("without the bound, no job asks for the whole covariance", async () => {
  const jobs: unknown[] = [];
  await compare({
    data,
    inProcess: true,
    methods: ["dc"],
    nonzeros: [3],
    bound: false,
    onJob: (job) => jobs.push(job),
  });
  expect(jobs).toEqual([{ method: "dc", nonzeros: 3 }]);
});

test("the command prints a table, writes a CSV and a page, and makes a row of each refusal", async () => {
  const out = files.path("out");
  const policy = file("policy.yaml", "allow: [updates]\n");
  const sweep = ["--methods", "soap,gpower,svd-threshold", "--nonzeros", "3,5,11"];
  const { code, stdout, stderr } = await run(...data, ...sweep, "--policy", policy, "--in-process", "--out", out);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^soap +3 +refused$/m);
  expect(stdout).toMatch(/^gpower +3 +6 +\d\d\.\d\d% +\d\d\.\d\d% +\d+ +[\d.]+ s$/m);
  expect(stdout).toMatch(/^gpower, svd-threshold: job: nonzeros is 11/m);
  expect(stdout).not.toMatch("different numbers");
  expect(stderr).toMatch("The bound is left out");

  const { header, cells } = readPlainCsv(files.path("out", "comparison.csv"));
  expect(header.join()).toBe(
    "method,nonzeros,loadings,share,firstShare,bound,rounds,seconds,converged,error,heldOutShare,noise,components",
  );
  expect(cells.map((row) => row[2])).toEqual(["", "6", "10", "", "6", "10", ""]);
  const { document } = parseHTML(readFileSync(files.path("out", "comparison.html"), "utf8"));
  expect(document.querySelectorAll("#variance svg title")).toHaveLength(4);
  expect(document.querySelectorAll("#cost svg")).toHaveLength(2);
  expect(document.querySelectorAll("tbody tr")).toHaveLength(7);
  expect(document.querySelectorAll("script, [src]")).toHaveLength(0);
});

test("says so when a method finds its own number of components", async () => {
  const out = files.path("unequal");
  const { stdout } = await run(...data, "--methods", "pca,variable-clusters", "--in-process", "--out", out);
  expect(stdout).toMatch(/asked +components[\s\S]*^pca +- +2 +20 [\s\S]*different numbers of components/m);
  const page = readFileSync(files.path("unequal", "comparison.html"), "utf8");
  expect(page).toMatch(/<h1>2 methods compared<[\s\S]*plain PCA with 2 components[\s\S]*plain PCA with [^2] comp/);
});

test.each([
  [{ methods: ["gpowr"] }, "gpower"],
  [{ nonzeros: [0] }, "nonzeros"],
  [{ methods: ["dc"], job: { ridge: 1 } }, "none of dc has the setting ridge"],
  [{ job: { compnents: 1 } }, "unknown key"],
  [{ invite: "analyst.json" }, "not both"],
  [{ methods: ["dc", "path"], job: { columns: ["x1", "nowhere"] } }, 'no column "nowhere"'],
])("%j is wrong input", async (options, message) => {
  await expect(compare({ data, inProcess: true, ...options })).rejects.toMatchObject({
    fault: "input",
    message: expect.stringContaining(message),
  });
});

test("an abort ends the whole comparison", async () => {
  const controller = new AbortController();
  const onProgress = () => controller.abort(new Error("enough"));
  await expect(compare({ data, inProcess: true, onProgress, signal: controller.signal })).rejects.toThrow("enough");
});

test("on a deployment it gives the simulation's figures", async () => {
  const deployment = await Deployment.start({ site0: parts[0], site1: parts[1] });
  onTestFinished(() => deployment.close());
  const analyst = deployment.invite("ann", "analyst");

  const options = { methods: ["greedy", "path"], nonzeros: [3] };
  const figures = ({ rows }) => rows.map(({ result }) => [result.share, result.bound]);
  const deployed = await compare({ invite: analyst, sites: ["site0", "site1"], ...options });
  expect(figures(deployed)).toEqual(figures(await compare({ data, inProcess: true, ...options })));
  const { stdout } = await run("--invite", analyst, "--methods", "path", "--nonzeros", "3", "--no-bound");
  expect(stdout).toMatch(`${(100 * deployed.rows[1].result.share).toFixed(2)}%`);
});
