import { JOB_KEYS, METHOD_NAMES } from "@fedspca/methods";
import { expect, test } from "vitest";
import { settingsPage } from "./methods.ts";

test("the methods' pages hold every job key's flag, and a page holds no other method's", () => {
  expect(settingsPage("faspca")).not.toContain("--hard-threshold");
  const flags = METHOD_NAMES.map(settingsPage)
    .join("")
    .replace(/-(\w)/g, (_, letter) => letter.toUpperCase())
    .toLowerCase();
  expect(JOB_KEYS.filter((key) => !flags.includes(`  -${key.toLowerCase()} `))).toEqual(["method"]);
});
