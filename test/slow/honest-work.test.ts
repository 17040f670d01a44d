import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { until } from "../support/command.ts";
import { changed, generated, madeUpRows, startStudy } from "../support/study.ts";

const [a, b, c, more] = [1, 2, 3, 4].map((seed) => madeUpRows(seed));
const REFUSED = /site "a".*rule minRowsChanged.*fedspca allow-change/;

test("a correction runs at once where no job read it, and otherwise after one allow-change", async () => {
  const { outcome, write, atSite, deployment } = await startStudy({ a, b, c }, generated());
  const allow = () => atSite("a", "allow-change", "--reason", "a typing error");
  const job = { columns: ["x", "y"] };
  expect((await allow()).code).toBe(2);

  // This job fails on the sites' columns, before anything is computed from rows.
  expect(await outcome({ exclude: ["nowhere"] })).toMatch(/No site has a column/);
  let rows = changed(a, 0, { x: 1 });
  write("a", rows);
  expect(await outcome(job)).toBe("ran");
  rows = changed(rows, 1, { z: 2 });
  write("a", rows);
  expect(await outcome(job)).toBe("ran");

  for (const next of [changed(rows, 2, { y: 3 }), [...rows, more[0]], rows.slice(1)]) {
    write("a", next);
    expect(await outcome(job)).toMatch(REFUSED);
    expect((await allow()).stdout).toMatch(/can work out the changed rows/);
    expect((await allow()).code).toBe(2);
    expect([await outcome(job), await outcome({ method: "faspca" })]).toEqual(["ran", "ran"]);
  }
  await deployment.restartWorker("a");
  expect(await outcome()).toBe("ran");
  expect((await atSite("a", "audit")).stdout).toMatch(
    /allowed the change to the rows, for the reason "a typing error"/,
  );

  write("a", changed(rows, 50, { x: 4 }));
  expect(await outcome(job)).toMatch(REFUSED);
  await allow();
  expect(await outcome({ ...job, secureSums: false })).toMatch(/rule requireSecureSums/);
  write("a", changed(rows, 51, { x: 4 }));
  expect(await outcome(job)).toMatch(REFUSED);
});

test("dropping one gap after filling it needs one allow-change, and the generated policy validates", async () => {
  const { outcome, atSite } = await startStudy({ a: changed(a, 5, { z: "" }), b, c }, generated());
  expect(await outcome({ missing: "mean", validate: true })).toBe("ran");
  expect(await outcome({ missing: "drop", sharedColumns: true })).toMatch(REFUSED);
  await atSite("a", "allow-change", "--reason", "one gap");
  expect([await outcome({ missing: "drop" }), await outcome({ missing: "mean" })]).toEqual(["ran", "ran"]);
  expect(await outcome({ missing: "drop", validate: true })).toMatch(/a fold would differ/);
});

test("one changed label of a covariate is seen, and a corrected cell does not end multisource", async () => {
  const [p, q] = [a, b].map((rows, site) => rows.map((row, at) => ({ ...row, sex: `${"FM"[at % 2]}${site}` })));
  const { outcome, write, atSite, run } = await startStudy({ a: p, b: q });
  expect(await outcome({ adjustFor: ["sex=F0"] })).toBe("ran");
  write("a", changed(p, 0, { sex: "M0" }));
  expect([await outcome(), await outcome({ adjustFor: ["sex=F0"] })]).toEqual(["ran", expect.stringMatching(REFUSED)]);

  const job = { method: "multisource", sourceColumn: "sex", smoothing: 0.5, eta: 0.1, gamma: 0.5 } as const;
  write("a", p);
  expect(await outcome(job)).toBe("ran");
  write("a", changed(p, 2, { x: 0.25 }));
  expect(await outcome(job)).toMatch(REFUSED);
  await atSite("a", "allow-change", "--reason", "a typing error");
  expect((await run(job)).sources).toEqual((await run(job)).sources);
});

test("the warning of a site left out outlives the coordinator, and a refused job's settings are logged", async () => {
  const { deployment, analyst, atSite, outcome } = await startStudy({ a, b }, { approval: "manual", methods: ["pca"] });
  deployment.invite("graz");
  const id = await analyst.submit({ method: "pca" });
  await until(async () => (await analyst.jobs())[0].waiting?.includes("approval"));
  await deployment.coordinator.stop();
  await deployment.startCoordinator();
  for (const site of ["a", "b"]) await until(async () => (await atSite(site, "approve", id)).code === 0);
  expect((await analyst.result(id)).warnings[0]).toMatch(/Left out site "graz"/);

  expect(await outcome({ method: "faspca", lambda: 123 })).toMatch(/rule methods/);
  await until(() => /"offered".*"lambda":123/.test(readFileSync(join(deployment.state("a"), "audit.jsonl"), "utf8")));
});

test("a mended reading that trips the guard is told at the start, and notices leave only for the columns read", async () => {
  const [p, q] = [a, b].map((rows) => rows.map((row, at) => ({ sample: `s${at}`, ...row })));
  const { run, outcome, write, atSite, deployment } = await startStudy({ a: p, b: q });
  await run();
  // The last row is now read as no sample, as when an earlier release took it for one.
  const means = ["x", "y", "z"].map((name) => [name, p.slice(0, 99).reduce((total, row) => total + row[name], 0) / 99]);
  write("a", changed(p, 99, { sample: "Mean", ...Object.fromEntries(means) }));
  expect((await deployment.restartWorker("a")).stderr).toMatch(/minRowsChanged will refuse.*fedspca allow-change/);
  expect((await atSite("a", "allow-change", "--reason", "a row of means")).code).toBe(0);
  expect(await outcome()).toBe("ran");
  expect((await deployment.restartWorker("a")).stderr).not.toMatch(/allow-change/);

  write(
    "b",
    q.map((row, at) => ({ ...row, z: at % 10 === 0 ? -999 : row.z })),
  );
  const told = async (job: object) => (await run(job)).warnings.filter((warning) => /^site "b": column/.test(warning));
  expect(await told({})).toContainEqual(expect.stringMatching(/column "z".*--missing-values/));
  expect(`${await told({})}`).not.toMatch(/999|b\.csv/);
  expect([await told({ exclude: ["z"] }), await told({ epsilon: 8, columns: ["x", "z"] })]).toEqual([[], []]);
  await deployment.workers.get("b")?.says(/-999/);
});
