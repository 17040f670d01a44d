import { METHOD_NAMES, methodOf, parseJob } from "@fedspca/methods";
import { type Matrix, multiply, seededRandom, sum } from "@fedspca/numerics";
import { type JobSettings, simulate } from "fedspca";
import { expect, onTestFinished, test } from "vitest";
import { forewarnIfLong } from "../packages/methods/src/toolkit/long-jobs.ts";
import { Running, scratch } from "./support/command.ts";
import { toCsv } from "./support/data.ts";
import { Deployment } from "./support/deployment.ts";

const noise = (seed: number) => seededRandom(seed).normalMatrix(150, 100);
// It would outlast the wait for the notice, and has no further round on which the notice could ride.
const ENDLESS = "--method fused --components 90".split(" ");
const NOTICE =
  /With 100 columns and 90 components, method fused can take ten minutes or more\. To make it faster, give/;

function noticeOf(settings: JobSettings, rows: number, columns: number, components: number) {
  const job = parseJob(settings);
  const told: string[] = [];
  forewarnIfLong(
    methodOf(job),
    { job, forewarn: (message) => told.push(message) },
    { rows, columns, components, sources: 3 },
  );
  return told.join();
}

test("a simulation in one process says so before the long work", async () => {
  const files = scratch();
  const running = new Running(["simulate", files.write("a.csv", toCsv(noise(1))), "--in-process", ...ENDLESS]);
  onTestFinished(() => running.stop().then(files.remove));
  await running.says(NOTICE);
  expect(running.stdout).toBe("");
});

/** Ends the job at its notice, so that the long work is never done. */
function untilNotice(rows: Matrix, job: JobSettings) {
  const onWarning = (message: string) => {
    if (message.includes("can take")) throw new Error(message);
  };
  return simulate({ data: rows.toArrays(), inProcess: true, job, onWarning });
}

test("elastic-net says so once it has chosen long lists of variables", async () => {
  const random = seededRandom(1);
  const dense = multiply(random.normalMatrix(200, 5), random.normalMatrix(5, 700)).plus(random.normalMatrix(200, 700));
  await expect(untilNotice(dense, { method: "elastic-net", components: 5 })).rejects.toThrow(
    /elastic-net can take .* fewer variables with --nonzeros/,
  );
});

test("a method that finds many components says so before it validates them", async () => {
  const random = seededRandom(1);
  const factors = random.normalMatrix(300, 60);
  const groups = random.normalMatrix(300, 180).map((cell, i, j) => cell + 2 * factors.get(i, j % 60));
  await expect(untilNotice(groups, { method: "semi-partition", validate: true })).rejects.toThrow(
    /semi-partition can take .* leave out --validate/,
  );
});

test("a deployment says so before the long work", async () => {
  const deployment = await Deployment.start({ a: noise(1), b: noise(2) });
  onTestFinished(() => deployment.close());
  const running = deployment.spawn(["run", "--invite", deployment.invite("ann", "analyst"), ...ENDLESS]);
  await running.says(NOTICE);
  expect(await (await deployment.analyst()).jobs()).toMatchObject([{ state: "running" }]);
});

test("a job that tries several counts says so once, and its model does not", async () => {
  const files = scratch();
  onTestFinished(files.remove);
  const told: string[] = [];
  // The estimate leaves the tolerance out, so this job is quick after all.
  const job = { method: "sdp", components: 0.29, nonzeros: 130, tolerance: 0.1 } as const;
  const data = files.write("a.csv", toCsv(seededRandom(1).normalMatrix(60, 200)));
  const model = await simulate({ data, inProcess: true, job, onWarning: (message) => told.push(message) });
  // Plain PCA's count, which is tried first, was too few.
  expect(sum(model.pcaShares.slice(0, -1))).toBeGreaterThan(0.29);
  expect(told.filter((message) => message.includes("can take"))).toHaveLength(1);
  expect(model.warnings.join()).not.toContain("can take");
});

test.each(METHOD_NAMES)("%s says nothing of an ordinary job", (method) => {
  const job = { method, ...(method === "tensor" && { shape: [5, 6] }) };
  expect(noticeOf(job, 569, 30, 10) + noticeOf(job, 1000, 100, 2)).toBe("");
});

test.each([
  [{ method: "soap" }, 500, 2, /^$/],
  [{ method: "soap", validate: true }, 500, 2, /faster, leave out --validate, or choose fewer columns with --most-var/],
  [{ method: "fused", validate: true }, 100, 2, /^$/],
  [{ method: "path" }, 1000, 2, /a minute or two\. To make it faster, ask for fewer components, or choose/],
  [{ method: "fused" }, 100, 10, /a minute or two/],
  [{ method: "uslpca" }, 2000, 3, /faster, give --total-nonzeros, or ask/],
  [{ method: "uslpca", totalNonzeros: 50 }, 2000, 10, /faster, lower --random-starts, or ask/],
  [{ method: "elastic-net" }, 1000, 12, /^$/],
  [{ method: "greedy" }, 2000, 10, /a minute or two/],
  [{ method: "dc" }, 3000, 10, /a minute or two/],
  [{ method: "gpower" }, 10_000, 10, /^$/],
  [{ method: "faspca" }, 10_000, 2, /^$/],
  [{ method: "faspca" }, 10_000, 10, /a minute or two/],
  [{ method: "uslpca", randomStarts: 0, totalNonzeros: 50 }, 2000, 10, /^$/],
  [{ method: "sdp" }, 200, 4, /a minute or two\. To make it faster, lower --max-rounds/],
  [{ method: "multisource" }, 200, 2, /give --eta and --gamma, or choose fewer columns with --columns\.$/],
  [{ method: "faspca" }, 200_000, 2, /With 200,000 columns/],
] as const)("%j on %i columns with %i components", (job, columns, components, notice) => {
  expect(noticeOf(job, 1000, columns, components)).toMatch(notice);
});
