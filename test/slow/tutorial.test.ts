import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { CLI, Running, scratch } from "../support/command.ts";
import { codeIn } from "../support/guide.ts";
import { projectFile } from "../support/project.ts";

const files = scratch();
afterAll(files.remove);
symlinkSync(projectFile("examples"), files.path("examples"));
mkdirSync(files.path("node_modules"));
symlinkSync(projectFile("."), files.path("node_modules", "fedspca"));
files.write("package.json", '{ "type": "module" }');

async function shell(script: string) {
  const prelude = `exec 2>&1; fedspca() { "${process.execPath}" "${CLI}" "$@"; }\n`;
  const running = new Running(["-ec", prelude + script], { cwd: files.root, program: ["bash"] });
  expect(await running.exited, running.stdout).toBe(0);
  return running.stdout;
}

test("each of the tutorial's commands prints what the page shows after it", async () => {
  const [, ...steps] = readFileSync(projectFile("docs/tutorial.md"), "utf8").split("```sh\n");
  const script = steps.map((step) => step.split("```")[0]).join("echo NEXT STEP\n");
  const outputs = (await shell(script)).split("NEXT STEP");
  for (const [index, step] of steps.entries()) {
    const shown = [...step.matchAll(/```text\n([^`]*)```/g)].flatMap(([, text]) => text.split(/\n| ?\.\.\. ?/));
    expect(shown.length > 0).toBe(index > 0);
    for (const piece of shown) expect(outputs[index]).toContain(piece);
  }
  expect(outputs[3]).not.toMatch(/differs greatly|tells the sites apart/);
});

test("the tutorial's TypeScript compiles, and finds the same", async () => {
  await shell(codeIn("tutorial.md", "sh"));
  writeFileSync(files.path("tutorial", "tutorial.ts"), codeIn("tutorial.md", "ts"));
  const compile = `"${projectFile("node_modules/.bin/tsc")}" --strict --module nodenext --target es2023 tutorial.ts`;
  const said = await shell(`cd tutorial; ${compile}; "${process.execPath}" tutorial.js`);
  expect(said).toMatch(/tells the sites apart[\s\S]*worst_area[\s\S]*benign -1\.5\nmalignant 2\.3/);
});
