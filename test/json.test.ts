import { readFileSync } from "node:fs";
import { JOB_KEYS, METHOD_NAMES } from "@fedspca/methods";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { commandSync, modelIn, scratch, until } from "./support/command.ts";
import { Deployment } from "./support/deployment.ts";
import { projectFile } from "./support/project.ts";

const files = scratch();
afterAll(files.remove);
const WDBC = projectFile("examples/data/wdbc.csv");

/** Holds the output to what docs/json.md promises of every command. */
function eventsIn({ stdout, stderr }: { stdout: string; stderr: string }) {
  const lines = stdout.split(/[\n\u2028]/);
  expect([stderr, lines.pop()]).toEqual(["", ""]);
  const events = lines.map((line) => JSON.parse(line));
  expect(events.filter(({ format }) => format !== 1)).toEqual([]);
  expect(events.filter(({ event }) => event === "result" || event === "error")).toEqual([events.at(-1)]);
  return events;
}

function json(...words: string[]) {
  const ran = commandSync(...words, "--json");
  const events = eventsIn(ran);
  return { ...events.at(-1), events, status: ran.status };
}

test("simulate, report and transform give in events what they would write into files", () => {
  const sites = ["-a/b, c", "line\u2028end"];
  const fit = json("simulate", WDBC, WDBC, `--sites=${JSON.stringify(sites)}`, "--in-process", "--out", files.root);
  expect(fit).toMatchObject({ event: "result", status: 0, model: { run: { sites } } });
  expect(fit.model).toEqual(modelIn(files.root));
  expect(fit.events[0]).toMatchObject({ event: "progress", round: 1, message: "round 1: columns" });
  expect(fit.events.flatMap(({ event, message }: never) => (event === "warning" ? message : []))).toEqual(
    fit.model.warnings,
  );
  const model = files.path("model.json");
  expect(json("report", model)).toMatchObject({ model: fit.model, text: expect.stringContaining("Component 2") });

  const { rows, scored } = json("transform", model, WDBC);
  expect([rows.length, scored]).toEqual([569, 569]);
  expect(json("transform", model, WDBC, "--out", files.path("scores.csv"))).not.toHaveProperty("rows");
  const [diagnosis, ...cells] = readFileSync(files.path("scores.csv"), "utf8").split("\n")[1].split(",");
  expect(rows[0]).toMatchObject({ carried: { diagnosis }, scores: cells.slice(0, 2).map(Number) });
  expect(commandSync("transform", model, WDBC)).toMatchObject({ status: 2, stderr: expect.stringContaining("--out") });
});

test.each([
  [["simulate", "--nonzero", "3"], "Did you mean --nonzeros"],
  [["simulate", WDBC, WDBC, "--sites", "a,a"], "2 different names"],
  [["report", "model.json", "--data", WDBC], "Add --out"],
])("%j ends with an error event", (words, message) => {
  expect(json(...words)).toMatchObject({ fault: "input", status: 2, message: expect.stringContaining(message) });
});

test("methods gives every method, and a schema for every job key", () => {
  const { methods, keys } = json("methods");
  expect(methods.map(({ name }: never) => name)).toEqual(METHOD_NAMES);
  expect(Object.keys(keys)).toEqual(JOB_KEYS);
  expect(new Set(methods.flatMap(({ keys }: never) => keys))).toEqual(new Set(JOB_KEYS));
  expect(keys).toMatchObject({ exclude: { type: "array" }, seed: { default: 1 }, extend: { format: "path" } });
});

test("an analyst's commands give events, and an interrupted one names its job", async () => {
  const rows = readFileSync(WDBC, "utf8");
  const deployment = await Deployment.start({ graz: rows, linz: rows });
  onTestFinished(() => deployment.close());
  const invite = ["--invite", deployment.invite("ann", "analyst")];
  expect(json("sites", ...invite).sites).toMatchObject([{ name: "graz", online: true }, { name: "linz" }]);
  expect(json("run", ...invite, "--dry-run", "--columns", "nothing")).toMatchObject({
    fault: "refused",
    status: 1,
    answers: [{ site: "graz", refusal: expect.stringContaining("nothing") }, { site: "linz" }],
  });
  const { job, events: told } = json("run", ...invite, "--method", "pca", "--detach", "--out", files.root);
  expect(told[0].message).toContain(`nothing is saved. Fetch the model with \`fedspca result ${job}`);
  expect(json("result", ...invite, job)).toMatchObject({ job, model: { method: "pca" } });
  expect(json("jobs", ...invite).jobs).toMatchObject([{ id: job, state: "done" }]);
  const grouping = [...invite, "--method", "variable-clusters"];
  expect(json("run", ...grouping, "--dry-run").status).toBe(0);
  expect(json("run", ...grouping).model.components.length).toBeGreaterThan(2);

  deployment.invite("wels");
  const waiting = deployment.spawn(["run", ...invite, "--sites", "graz,linz,wels", "--json"]);
  await until(() => waiting.stdout.includes('"waiting"'));
  waiting.child.kill("SIGTERM");
  expect(await waiting.exited).toBe(143);
  const events = eventsIn(waiting);
  expect(events.at(-1)).toMatchObject({ fault: "interrupted", job: events[0].job });
});
