import type { Connection } from "fedspca";
import { afterAll, beforeAll, expect, test } from "vitest";
import { modelIn } from "../support/command.ts";
import { JOBS } from "./script/jobs.ts";
import { current, old } from "./support/both.ts";
import { expectSameModel } from "./support/fields.ts";
import { Installation } from "./support/installation.ts";

// The site on 0.1.0 stands in the middle of the roster, so that it both adds and subtracts masks.
const sites = ["a", "b", "c"];
const installation = new Installation();
const { path } = installation.files;
let oldAnalyst: Connection;

beforeAll(async () => {
  await installation.enrol(current, sites);
  await installation.startCoordinator(current);
  await Promise.all(sites.map((site) => installation.startWorker(site === "b" ? old : current, site)));
  oldAnalyst = await (await old.load()).connect(path("ann.invite"));
});
afterAll(async () => {
  await oldAnalyst?.close();
  await installation.close();
});

test.each([
  ["faspca", "--lambda 60"],
  ["multisource", "--smoothing 0.3 --eta 0.3 --gamma 0.5"],
])("%s with a worker of 0.1.0 gives an analyst of either release the model of 0.1.0", async (method, settings) => {
  const job = `--method ${method} ${settings}`;
  await installation.output(old, `simulate a.csv b.csv c.csv --in-process ${job} --out alone`);
  const alone = modelIn(path("alone"));
  for (const analyst of [old, current]) {
    const model = await installation.model(analyst, `run ${job} --sites ${sites}`, "mixed");
    expectSameModel({ ...alone, run: { ...alone.run, masked: true } }, model);
  }
});

test.each([...JOBS, {}])("a worker and an analyst of 0.1.0 see a job through: %j", async (job) => {
  const rounds: number[] = [];
  const model = await oldAnalyst.run(job, { sites, onProgress: ({ round }) => rounds.push(round) });
  expect(model).toMatchObject({ method: job.method ?? "faspca", run: { sites, rows: 569, masked: true } });
  expect(rounds).toContain(model.run.rounds);
});

test.each([{ validate: true }, { components: "auto" }, { components: 0.5 }, { deflation: "regression" }] as const)(
  "a job that a worker of 0.1.0 cannot serve names the site to upgrade: %j",
  async (job) => {
    const analyst = await (await current.load()).connect(path("ann.invite"));
    const failure = await analyst.run(job, { sites }).catch((error) => error.message);
    await analyst.close();
    expect(failure).toMatch(new RegExp(`site "b" runs release 0.1.0.*${Object.keys(job)[0]}.*upgrade`));
  },
);

test("an analyst of 0.1.0 lists sites and jobs, cancels one, and gets into the dashboard", async () => {
  expect(await oldAnalyst.sites()).toMatchObject(sites.map((name) => ({ name, online: true })));
  await installation.output(current, "invite coordinator away --out away.invite");
  const id = await oldAnalyst.submit({}, { sites: ["a", "away"] });
  await oldAnalyst.cancel(id);
  expect((await oldAnalyst.jobs())[0]).toMatchObject({ id, state: "cancelled" });
  expect(await oldAnalyst.dashboardLink()).toContain(`https://127.0.0.1:${installation.port}/sign-in`);
});
