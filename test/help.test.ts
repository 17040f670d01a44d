import { METHOD_NAMES } from "@fedspca/methods";
import { expect, test } from "vitest";
import { commandSync } from "./support/command.ts";

test.each(["simulate", "run"])("%s --help shows the common flags, and says where the others are", (name) => {
  const { stdout } = commandSync(name, "--help");
  expect(stdout).toMatch(/--nonzeros[\s\S]*fedspca methods NAME/);
  expect(stdout).not.toContain("--max-condition");
  expect(stdout.split("\n").length).toBeLessThan(60);
});

test("methods lists every method, and prints the page of one", () => {
  const names = commandSync("methods").stdout.split("\n\n")[0].split("\n").slice(1);
  expect(names.map((line) => line.split(" ")[0])).toEqual(METHOD_NAMES);
  expect(commandSync("methods", "gpower").stdout).toContain("--hard-threshold");
});

test("methods refuses a name that is none", () => {
  expect(commandSync("methods", "gpowr")).toMatchObject({ status: 2, stderr: expect.stringContaining("gpower") });
});
