import { JOB_KEYS, METHOD_NAMES } from "@fedspca/methods";
import { expect, test } from "vitest";
import { commandSync } from "./support/command.ts";

test.each(["simulate", "run"])("%s --help shows the common flags, and says where the others are", (name) => {
  const { stdout } = commandSync(name, "--help");
  expect(stdout).toMatch(/--nonzeros[\s\S]*fedspca methods NAME/);
  expect(stdout).not.toContain("--max-condition");
  expect(stdout.split("\n").length).toBeLessThan(60);
});

test("methods lists every method, and their pages hold every job key's flag", () => {
  const names = commandSync("methods").stdout.split("\n\n")[0].split("\n").slice(1);
  expect(names.map((line) => line.split(" ")[0])).toEqual(METHOD_NAMES);
  const pages = new Map(METHOD_NAMES.map((name) => [name, commandSync("methods", name).stdout]));
  expect(pages.get("gpower")).toContain("--hard-threshold");
  expect(pages.get("faspca")).not.toContain("--hard-threshold");
  const flags = [...pages.values()]
    .join("")
    .replace(/-(\w)/g, (_, letter) => letter.toUpperCase())
    .toLowerCase();
  expect(JOB_KEYS.filter((key) => !flags.includes(`  -${key.toLowerCase()} `))).toEqual(["method"]);
});

test("methods refuses a name that is none", () => {
  expect(commandSync("methods", "gpowr")).toMatchObject({ status: 2, stderr: expect.stringContaining("gpower") });
});
