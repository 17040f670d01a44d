import { appendFileSync, readFileSync } from "node:fs";
import { type Connection, connect } from "fedspca";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { command, modelIn } from "../support/command.ts";
import { current, old, withBoth } from "./support/both.ts";
import { expectNoneLost, expectSameModel, nearly, readJson, storedFields } from "./support/fields.ts";
import { type History, liveThrough, SITES } from "./support/history.ts";
import { Installation } from "./support/installation.ts";

// These tests run in order: first on the folders as 0.1.0 left them, and then with today's processes on them.
const [upgraded, fresh] = [new Installation(), new Installation()];
const { path, write, root } = upgraded.files;
let history: History;

beforeAll(async () => {
  [history] = await withBoth((release) => liveThrough(release, release === old ? upgraded : fresh));
});
afterAll(() => Promise.all([upgraded.close(), fresh.close()]));

test("the same use leaves every file and field that it left with 0.1.0", () => {
  expectNoneLost(storedFields(root), storedFields(fresh.files.root));
});

test("a state folder keeps its key, its waiting job and its audit log", async () => {
  expect(await upgraded.output(current, "fingerprint --state a-state")).toBe(history.fingerprint);
  const pending = await upgraded.output(current, "pending --state manual-state");
  expect(pending).toContain(history.jobs.waiting);
  expect(pending).not.toContain(history.jobs.approved);
  for (const site of ["b", "manual"]) {
    const [before, now] = await withBoth((release) => upgraded.output(release, `audit --state ${site}-state`));
    // The wording is free to change, but not the ids and the figures.
    const facts = (text: string) => text.match(/\b[0-9a-f]{12}\b|\d+(,\d{3})*/g) ?? [];
    expectNoneLost(facts(before), facts(now));
  }
});

test.each(["shared", "robust"])("the %s model gives the same scores, and a report", async (model) => {
  const [before, now] = await withBoth(async (release) =>
    (await release.load()).transform({ model: path(model, "model.json"), data: path("a.csv") }),
  );
  expect(now).toMatchObject({ scored: before.scored, outliers: before.outliers, rows: before.rows });
  await upgraded.output(current, `report ${model}/model.json --data a.csv --out ${model}.html`);
  expect(readFileSync(path(`${model}.html`), "utf8")).toContain("mean_radius");
});

test("a job file extends a model", async () => {
  write("extend.yaml", "format: 1\nextend: shared/model.json\ncomponents: 3\nlambda: 60\n");
  await upgraded.output(current, "simulate a.csv b.csv --in-process --job extend.yaml --out extended");
  const loadings = (folder: string) => modelIn(path(folder)).components.map((component) => component.loadings);
  expect(loadings("extended")).toEqual([...loadings("shared"), expect.any(Array)]);
});

describe("with today's coordinator and workers on the folders of 0.1.0", () => {
  let analyst: Connection;

  beforeAll(async () => {
    await upgraded.startCoordinator(current);
    await Promise.all(SITES.map((site) => upgraded.startWorker(current, site)));
    analyst = await connect(path("ann.invite"));
  });
  afterAll(() => analyst?.close());

  test("every invite holds, but for the revoked one", async () => {
    expect(await analyst.sites()).toMatchObject(SITES.map((name) => ({ name, online: true })));
    const words = "worker --invite gone.invite --data a.csv --state gone-state".split(" ");
    expect(await command(words, { cwd: root })).toMatchObject({ code: 2, stderr: expect.stringContaining("revoked") });
  });

  test("the jobs that had ended keep their records, their models and their faults", async () => {
    const { shared, robust, failed, rejected, cancelled } = history.jobs;
    const listed = await analyst.jobs();
    expect(listed.map(({ id }) => id)).toEqual(Object.values(history.jobs).reverse());
    const states = { [shared]: "done", [robust]: "done", [failed]: "failed", [rejected]: "failed" };
    for (const [id, state] of Object.entries({ ...states, [cancelled]: "cancelled" })) {
      type Stored = { method: string; roster: string[]; submitted: string; rounds: number; error?: object };
      const { method, roster, submitted, rounds, error } = readJson<Stored>(path("coordinator/jobs", id, "job.json"));
      expect(listed.find((job) => job.id === id)).toMatchObject({
        state,
        method,
        submitted,
        sites: roster,
        round: rounds,
      });
      if (state === "done") expect(await analyst.result(id)).toMatchObject(history.models[id]);
      else await expect(analyst.result(id)).rejects.toMatchObject({ ...error });
    }
  });

  test("the job that was stopped in the middle ends with the model that 0.1.0 gives", async () => {
    expectSameModel(history.models[history.jobs.shared], await analyst.result(history.jobs.unfinished));
  });

  test("an approval still stands, and a job that waited for one can be given it", async () => {
    const { approved, waiting } = history.jobs;
    await upgraded.output(current, `approve ${waiting} --state manual-state`);
    for (const job of [approved, waiting]) {
      expect((await analyst.result(job, { signal: AbortSignal.timeout(60_000) })).run.sites).toEqual(["a", "manual"]);
    }
  });

  test("a policy still binds, and its site remembers the rows behind earlier jobs", async () => {
    const sites = ["a", "strict"];
    await expect(analyst.run({ method: "pca" }, { sites })).rejects.toThrow(/rule methods/);
    await expect(analyst.run({ lambda: 60 }, { sites: ["b", "strict"] })).rejects.toThrow(/rule peers/);
    // Only 0.1.0 has answered from this site's rows so far. Four new ones are too few for its policy alone.
    const rows = readFileSync(path("strict.csv"), "utf8");
    appendFileSync(path("strict.csv"), "1,2,3,4,5,6,7,8\n".repeat(4));
    await expect(analyst.run({ lambda: 60 }, { sites })).rejects.toThrow(/rule minRowsChanged/);
    write("strict.csv", rows);
    const { job, sources } = history.models[history.jobs.robust];
    expect(await analyst.run(job, { sites })).toMatchObject({ sources: nearly(sources) });
  });
});
