import { commonKeys, naturalOrder, sharedKeys } from "@fedspca/core";
import { expect, test } from "vitest";
import { jobSchema, METHODS, parseJob, settingsOf } from "../index.ts";

test.each([
  [{ lamda: 3 }, /unknown key "lamda"/],
  [{ components: 2.5 }, /key "components": expected a whole number/],
  [{ components: "auto", method: "multisource" }, /cannot be auto/],
  [{ components: 0.8, nonzeros: [3, 4] }, /number of components is not known yet/],
  [{ method: "fsspca", deflation: "regression" }, /fsspca has no setting deflation.*faspca/],
  [{ lambda: -1 }, /key "lambda"/],
  [{ lambda: 1, nonzeros: 2 }, /not both/],
  [{ lambda: [1, 2, 3] }, /3 values for 2 components/],
  [{ localLambda: 10 }, /faspca has no setting localLambda.*fsspca/],
])("refuses %j", (settings, message) => {
  expect(() => parseJob(settings)).toThrow(message);
});

test("a job's stored settings hold its method's keys alone, and give the same job again", () => {
  const job = parseJob({ method: "fsspca", lambda: 3 });
  expect(settingsOf(job)).toMatchObject({ localLambda: 0, scale: "sd" });
  expect(settingsOf(job)).not.toHaveProperty("alpha");
  expect(parseJob(settingsOf(job))).toEqual(job);
});

test("no two methods give one key two meanings", () => {
  for (const { name, keys = {} } of METHODS) {
    for (const [key, schema] of Object.entries(keys)) {
      expect(jobSchema.shape[key], `${name}: ${key}`).toBe(schema);
      expect({ ...commonKeys, ...sharedKeys }).not.toHaveProperty(key);
    }
  }
});

test("names sort as people count", () => {
  const names = ["-3", "2", "2.5", "10", "a", "B", "site2", "site10"];
  expect(names.toReversed().sort(naturalOrder)).toEqual(names);
});
