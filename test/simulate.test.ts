import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { gram, Matrix } from "@fedspca/numerics";
import { type Progress, simulate, startSimulation } from "fedspca";
import { Matrix as LibraryMatrix } from "ml-matrix";
import { afterAll, describe, expect, test } from "vitest";
import { command, findings, modelIn, Running, scratch, until } from "./support/command.ts";
import { projectFile, reconstructionError, standardisedRows, toCsv, wdbc, wdbcStar } from "./support/data.ts";
import { deal, loadingsOf } from "./support/in-process.ts";

const files = scratch();
afterAll(files.remove);
const cancer = projectFile("examples/data/wdbc.csv");
const { write } = files;
const star = wdbcStar();
const starFile = write("star.csv", toCsv(star));

test("WDBC* on ten worker processes meets its figures", async () => {
  const session = await startSimulation({ data: starFile, split: 10 });
  try {
    for (const [job, error, nonzeros, rounds] of [
      [{ method: "faspca", lambda: 170 }, 678.19, 445, 75],
      [{ method: "fsspca", lambda: 190, localLambda: 10 }, 678.72, 130, 110],
    ] as const) {
      const model = await session.run(job);
      const loadings = loadingsOf(model);
      expect(reconstructionError(standardisedRows(star), loadings)).toBeLessThanOrEqual(error);
      expect(loadings.data.filter((value) => value !== 0).length).toBeLessThanOrEqual(nonzeros);
      expect(model.run.rounds).toBeLessThanOrEqual(rounds);
      expect(gram(loadings).minus(Matrix.identity(2)).largestMagnitude()).toBeLessThan(1e-8);
      expect(findings(await session.run(job))).toEqual(findings(model));
    }
    const [chosen, one] = [await session.run({}), await session.run({ lambda: 170 })];
    expect(chosen.run.rounds).toBeLessThanOrEqual(3 * one.run.rounds);
  } finally {
    await session.close();
  }
});

test("the command writes its three files, and can extend the model", async () => {
  const job = write("job.yaml", "lambda: 9999\ncomponents: 1\nexclude: [mean_area]\n");
  const first = await command([
    "simulate",
    cancer,
    "--split",
    "2",
    "--job",
    job,
    "--nonzeros",
    "5",
    "--out",
    files.path("first"),
  ]);
  expect(first).toMatchObject({ code: 0, stdout: expect.stringMatching(/Component 1: .*5 of 29 variables/) });
  expect(first.stderr).toMatch(/Left out 1 text column: "diagnosis"[\s\S]*round \d+/);
  expect(readdirSync(files.path("first")).sort()).toEqual(["loadings.csv", "model.json", "report.html"]);
  const [loading] = modelIn(files.path("first")).components[0].loadings ?? [];
  expect(readFileSync(files.path("first", "loadings.csv"), "utf8")).toContain(`variable,PC1\nmean_radius,${loading}\n`);

  const extend = [
    "--extend",
    files.path("first", "model.json"),
    "--components",
    "3",
    "--nonzeros",
    "4,3",
    "--secure-sums",
    "false",
  ];
  await command([
    "simulate",
    cancer,
    "--site-column",
    "diagnosis",
    "--in-process",
    ...extend,
    "--out",
    files.path("more"),
  ]);
  const more = modelIn(files.path("more"));
  expect(more.components.map(({ nonzeros }) => nonzeros)).toEqual([5, 4, 3]);
  expect([more.run.sites, more.job.secureSums]).toEqual([["benign", "malignant"], false]);
});

test("names stay text in loadings.csv, and negative loadings stay numbers", async () => {
  const rows = deal(wdbc().rows.selectColumns([0, 2, 9]), 2).map((part, index) =>
    write(["=1+1.csv", "other.csv"][index], toCsv(part, ["=1+1", "<script>alert(1)</script>", "plain"])),
  );
  const job = ["--method", "multisource", "--smoothing", "0.5", "--eta", "0", "--gamma", "0"];
  await command(["simulate", ...rows, "--in-process", ...job, "--out", files.path("names")]);
  const csv = readFileSync(files.path("names", "loadings.csv"), "utf8");
  expect(csv).toMatch(/^source,variable,PC1,PC2\n'=1\+1,'=1\+1,[-\d]/);
  expect(csv).toMatch(/\nother,<script>alert\(1\)<\/script>,.*\nother,plain,-0\.\d+,/);
});

test.each([
  [[cancer, "--lambda", "much"], /key "lambda"/],
  [[cancer, "--lamda", "3"], /unknown option '--lamda'/],
  [[cancer, cancer], /Two files would both be site/],
  [[files.path("absent.csv"), "--in-process"], /absent.csv/],
  [
    [write("graz.csv", "age,ferritin\n30,80\n41,<5\n")],
    /site "graz": graz.csv, row 3, column "ferritin": "<5" is not a number[\s\S]*--exclude/,
  ],
])("wrong input ends with code 2 and no stack trace: %j", async (words, message) => {
  const { code, stdout, stderr } = await command(["simulate", ...words]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n\s+at /);
  expect([code, stdout]).toEqual([2, ""]);
});

describe.skipIf(process.platform !== "linux")("no process or folder is left behind", () => {
  const processes = () =>
    execFileSync("ps", ["-e", "-o", "pid=,ppid=,stat="], { encoding: "utf8" })
      .trim()
      .split("\n")
      .map((line) => line.trim().split(/\s+/))
      .filter(([, , state]) => !state.startsWith("Z"));

  test.each([
    ["SIGINT", 130],
    ["SIGKILL", null],
    ["a worker's death", 1],
  ] as const)("after %s", async (event, code) => {
    const temporary = files.path(`temporary-${code}`);
    mkdirSync(temporary);
    const slow = ["--lambda", "170", "--start", "pca", "--tolerance", "1e-13", "--rho", "1e9", "--max-rounds", "50000"];
    const running = await new Running(["simulate", starFile, "--split", "2", ...slow], {
      env: { TMPDIR: temporary },
    }).says(/round/);
    const children = processes().flatMap(([id, parent]) => (Number(parent) === running.child.pid ? Number(id) : []));
    expect(children).toHaveLength(2);
    if (event === "a worker's death") process.kill(children[0], "SIGKILL");
    else running.child.kill(event);
    expect(await running.exited).toBe(code);
    await until(() => !processes().some(([id]) => children.includes(Number(id))));
    expect(readdirSync(temporary)).toEqual([]);
  });
});

describe.each([true, false])("the API, with inProcess %s,", (inProcess) => {
  const [first, second] = deal(wdbc().rows, 2).map((rows) => rows.toArrays());

  test("takes arrays and ml-matrix matrices, reports progress, and honours a signal", async () => {
    const session = await startSimulation({ sites: { north: first, "=1+1": new LibraryMatrix(second) }, inProcess });
    try {
      const controller = new AbortController();
      const endless = { lambda: 500, start: "pca", rho: 1e9, tolerance: 1e-13, maxRounds: 50_000 } as const;
      const aborted = session.run(endless, { signal: controller.signal, onProgress: () => controller.abort() });
      await expect(aborted).rejects.toMatchObject({ name: "AbortError" });

      const progress: Progress[] = [];
      const model = await session.run({ lambda: 500 }, { onProgress: (event) => progress.push(event) });
      expect(model.run).toMatchObject({ sites: ["=1+1", "north"], rows: 569, rounds: progress.at(-1)?.round });
      expect(progress.some(({ latest }) => latest?.objective)).toBe(true);
    } finally {
      await session.close();
    }
  });
});

test("a later job of a simulation does not repeat what a site said of an earlier one", async () => {
  const withCode = (code: number) =>
    write(
      "coded.csv",
      `a,b\n${Array.from({ length: 60 }, (_, row) => `${row < 3 ? code : row % 7},${row % 11}\n`).join("")}`,
    );
  const session = await startSimulation({ data: withCode(999) });
  try {
    for (const code of [999, 99999]) {
      withCode(code);
      const warnings: string[] = [];
      await session.run({ method: "pca" }, { onWarning: (warning) => warnings.push(warning) });
      expect(warnings.join().match(/--missing-values \d+/g)).toEqual([`--missing-values ${code}`]);
    }
  } finally {
    await session.close();
  }
});

test("the API refuses an option that it does not know", async () => {
  await expect(simulate({ data: cancer, lambda: 3 } as never)).rejects.toThrow(
    /unknown key "lambda". Its options are .*job/,
  );
});

test("the sweep example runs", async () => {
  const program = [process.execPath, "--import", "tsx", projectFile("examples/sweep.ts")];
  const { code, stdout } = await command([], { program });
  expect(code).toBe(0);
  expect(stdout).toMatch(/0 +30 \+ 30 +63.2%[\s\S]*1000/);
});
