// What needs no server. test/slow/cluster-tables.test.ts has the rest.
import { expect, test } from "vitest";
import type { ReadOptions } from "../options.ts";
import { describeData } from "../spec.ts";
import { decodedRows } from "./row-binary.ts";

const table = "labs";

test.each<[string, ReadOptions, RegExp]>([
  ["clickhouse://ann:hunter2@db/labs", { table }, /holds a password.*CLICKHOUSE_PASSWORD/],
  ["postgres://ann:hunter2@db/labs", { table }, /holds a password.*PGPASSWORD/],
  ["postgres://ann@clinic:hunter2@db/labs", { table }, /holds a password/],
  ["postgres://ann@db/labs?password=hunter2", { table }, /holds a password/],
  ["clickhouse://ann@db:8123/labs", { query: "SELECT 1" }, /Name one with --table/],
  ["postgres://ann@db/labs", { query: "SELECT 1", where: "a > 1" }, /--where goes with --table/],
  ["postgres://ann@db/labs", { table, lastRow: 9 }, /--last-row does not go with --table/],
  ["labs.csv", { where: "a > 1" }, /need a clickhouse:\/\/ or postgres:\/\/ URL/],
])("%s with %j is refused", (url, options, message) => {
  expect(() => describeData(url, options)).toThrow(message);
  expect(() => describeData(url, options)).not.toThrow(/hunter2/);
});

const long = "é".repeat(100);
/** 1.5 and a text of 200 bytes; then -2 and an empty text. */
const answer = Buffer.concat([
  Buffer.from("01000000000000f83fc801", "hex"),
  Buffer.from(long),
  Buffer.from("0100000000000000c000", "hex"),
]);

async function decoded(...chunks: Buffer[]) {
  async function* arriving() {
    yield* chunks;
  }
  const rows = [];
  for await (const batch of decodedRows(arriving(), 1, 1)) rows.push(...batch);
  return rows;
}

test("ClickHouse's rows are read wherever the answer is cut", async () => {
  for (let cut = 0; cut <= answer.length; cut++) {
    expect(await decoded(answer.subarray(0, cut), answer.subarray(cut))).toEqual([
      [1.5, long],
      [-2, ""],
    ]);
  }
});

test("an answer that ends in an error, or in mid-row, is no table", async () => {
  await expect(decoded(answer, Buffer.from("Code: 210, Connection reset"))).rejects.toThrow("Code: 210");
  await expect(decoded(answer.subarray(0, -1))).rejects.toThrow("broke off");
});
