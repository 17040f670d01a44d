import { range, seededRandom } from "@fedspca/numerics";
import { afterAll, expect, test } from "vitest";
import { command, modelIn, scratch } from "./support/command.ts";

const files = scratch();
afterAll(files.remove);

// 13 MB, and enough products, for threads to start on both.
const cells = seededRandom(1)
  .normalMatrix(7000, 420)
  .map((value, row, column) => Math.round(10 * value + (column < 5 ? 30 * Math.sin(row) : 0)) / 10);
const lines = cells.toArrays().map((row, index) => `"S${index}\nleft",${row}`);
const write = (name: string, rows: string[]) =>
  files.write(name, `id,${range(420).map((column) => `c${column}`)}\n${rows.join("\n")}\n`);
const withThreads = (threads: number | string, ...words: string[]) =>
  command(words, { env: { FEDSPCA_THREADS: `${threads}` } });

test("one thread in one process gives the model that three give in a worker", async () => {
  const words = ["simulate", write("clean.csv", lines), "--method", "pca", "--components", "1", "--out"];
  await withThreads(1, ...words, files.path("one"), "--in-process");
  await withThreads(3, ...words, files.path("three"));
  expect(modelIn(files.path("three")).components).toEqual(modelIn(files.path("one")).components);
});

test("notices and faults far down a file are the same with threads, to the row", async () => {
  const faulty = lines
    .with(6000, lines[6000].replace(/,[^,]*$/, ",high"))
    .with(6200, "Note: the second batch")
    .with(6400, lines[6400].replace(/,[^,]*$/, ",-999"))
    .with(6600, `${lines[6600]},1`);
  const path = write("faulty.csv", faulty);
  const alone = await withThreads(1, "check", path);
  for (const row of [6002, 6202, 6402, 6602]) expect(alone.stdout + alone.stderr).toContain(`${row}`);
  expect(await withThreads(3, "check", path)).toEqual(alone);
});

test("a count of threads that is none is refused", async () => {
  const { code, stderr } = await withThreads("all", "check", files.write("small.csv", "a,b\n1,2\n3,5\n"));
  expect([code, stderr]).toEqual([2, expect.stringContaining('FEDSPCA_THREADS is "all". Set it to a whole number')]);
});
