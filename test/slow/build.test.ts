import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { scratch } from "../support/command.ts";
import { projectFile } from "../support/project.ts";

test("the files that macOS leaves in protos/ do not disturb the codecs", () => {
  const files = scratch();
  onTestFinished(files.remove);
  cpSync(projectFile("protos"), files.path("protos"), { recursive: true });
  for (const name of [".DS_Store", "._sites.proto"]) files.write(`protos/${name}`, "\0\0\0\u0001Bud1");
  const script = `import { generateCodecs } from "${pathToFileURL(projectFile("scripts/generate.ts"))}"; generateCodecs();`;
  execFileSync(projectFile("node_modules/.bin/tsx"), [files.write("generate.mts", script)], { cwd: files.root });
  const codecs = "packages/protocol/src/generated/wire.js";
  expect(readFileSync(files.path(codecs), "utf8")).toBe(readFileSync(projectFile(codecs), "utf8"));
});
