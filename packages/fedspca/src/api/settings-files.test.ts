import { jobSchema } from "@fedspca/methods";
import { afterAll, expect, test } from "vitest";
import { scratch } from "../../../../test/support/command.ts";
import { flagValues, listOf } from "../cli/terminal/flags.ts";
import { readJobFile } from "./settings-files.ts";

const files = scratch();
afterAll(files.remove);

test.each([
  ["columns:\n  - 1.10\n  - ~\n  - 0x1F\nlambda: [1.10]", { columns: ["1.10", "~", "0x1F"], lambda: [1.1] }],
  ["sourceColumn: null\nexclude:", { sourceColumn: "null", exclude: null }],
  ["weights: { coordinates: [1.0, 2.0], band: [1.0] }", { weights: { coordinates: ["1.0", "2.0"], band: [1] } }],
  [
    "publicScaling: { 1.10: { center: 1.10 }, columns: { scale: 2 } }",
    { publicScaling: { "1.10": { center: 1.1 }, columns: { scale: 2 } } },
  ],
  ["columns: &all [1.10]\nexclude: *all", { columns: ["1.10"], exclude: ["1.10"] }],
  ['{ "columns": [1.10, "a"], "secureSums": false }', { columns: ["1.10", "a"], secureSums: false }],
])("names stay as typed in %j", (text, expected) => {
  expect(readJobFile(files.write("job.yaml", text))).toEqual(expected);
});

test("and in flags, while numbers stay numbers", () => {
  const flags = { exclude: ["[1.10]", "007"], nonzeros: ["[3, 4]"], weights: ["{coordinates: [1.0, true]}"] };
  expect(flagValues(jobSchema.shape, flags)).toEqual({
    exclude: ["1.10", "007"],
    nonzeros: [3, 4],
    weights: { coordinates: ["1.0", "true"] },
  });
  expect(listOf("[01, 1e3]")).toEqual(["01", "1e3"]);
});
