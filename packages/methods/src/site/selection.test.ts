import type { ColumnInfo } from "@fedspca/core";
import { type JobSettings, needsOf, parseJob } from "@fedspca/methods";
import { expect, test } from "vitest";
import { selectColumns } from "./selection.ts";

function select(kinds: ColumnInfo["kind"][], settings: JobSettings = {}) {
  const job = parseJob(settings);
  const columns = kinds.map((kind, index) => ({ name: `x${index + 1}`, kind }));
  return selectColumns(columns, job, needsOf(job));
}

test.each<JobSettings>([{}, { missing: "drop" }, { sharedColumns: true }, { method: "tensor", shape: [2, 2] }])(
  "a header without rows is refused for its lack of rows, with %j",
  (settings) => {
    expect(() => select(["empty", "empty", "empty", "empty"], settings)).toThrow("the data has no rows");
  },
);

test("a table with any filled column is not said to lack rows", () => {
  expect(() => select(["text", "empty"])).toThrow("no numeric column is left");
  expect(() => select(["number"], { exclude: ["x1"] })).toThrow("no numeric column is left");
  expect(select(["number", "empty"])).toMatchObject({ variables: ["x1"], empty: ["x2"] });
});
