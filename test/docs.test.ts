import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isSummed } from "@fedspca/core";
import { declaredSteps, jobSchema, METHOD_NAMES, optionalSteps, parseJob } from "@fedspca/methods";
import { parsePolicy } from "@fedspca/worker";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { CLI, modelIn, Running, scratch } from "./support/command.ts";
import { projectFile } from "./support/data.ts";
import { leastJob } from "./support/in-process.ts";
import { freePort } from "./support/relay.ts";

const pages = [
  "README.md",
  ...readdirSync(projectFile("docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];
const read = (page: string) => readFileSync(projectFile(page), "utf8");
const blocks = (text: string, language: string) =>
  [...text.matchAll(new RegExp(`\`\`\`${language}\n([^\`]*)\`\`\``, "g"))].map(([, code]) => code);
const section = (page: string, heading: string) => read(page).split(`\n## ${heading}\n`)[1].split("\n## ")[0];

function tableRows(text: string, firstHeading: string) {
  const table = text.slice(text.indexOf(`| ${firstHeading} |`)).split("\n\n")[0];
  return table
    .split("\n")
    .slice(2)
    .map((row) =>
      row
        .replaceAll("`", "")
        .split("|")
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
}

/** A folder like a checkout, with a shell in which `fedspca` is the built command. */
function newUser() {
  const files = scratch();
  const started: Running[] = [];
  onTestFinished(async () => {
    await Promise.all(started.map((running) => running.stop()));
    files.remove();
  });
  symlinkSync(projectFile("examples"), files.path("examples"));
  mkdirSync(files.path("bin"));
  writeFileSync(files.path("bin", "fedspca"), `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`, { mode: 0o755 });
  const env = { PATH: `${files.path("bin")}:${process.env.PATH}` };
  const terminal = (script: string) =>
    started[started.push(new Running(["-ec", script], { cwd: files.root, env, program: ["bash"] })) - 1];
  return { files, terminal };
}

test("the deployment guide, followed word for word, gives a model", async () => {
  const { files, terminal } = newUser();
  const port = await freePort();
  const steps = blocks(section("docs/deployment.md", "A first deployment").replaceAll("8443", `${port}`), "sh");
  const lastTerminal = steps.splice(-2).join("");
  for (const step of steps) {
    const service = /fedspca (coordinator|worker)/;
    if (service.test(step)) await terminal(step.replace(service, "exec $&")).says(/listening|"connected to/);
    else expect(await terminal(step).exited).toBe(0);
  }
  const analyst = terminal(lastTerminal);
  expect(await analyst.exited, analyst.stderr).toBe(0);
  expect(analyst.stdout).toMatch(/faspca +done[\s\S]*analyst "ann" asked for faspca/);
  expect(modelIn(files.path("trial", "ann", "results")).run).toMatchObject({
    sites: ["graz", "linz", "wien"],
    rows: 569,
    masked: true,
  });
});

test("the README's commands run", async () => {
  const { files, terminal } = newUser();
  const user = terminal(blocks(section("README.md", "Use"), "sh").join(""));
  expect(await user.exited, user.stderr).toBe(0);
  expect(modelIn(files.path("out", "penguins")).sources).toHaveLength(3);
});

test("the privacy page says what the steps declare", () => {
  const page = read("docs/privacy.md");
  const kindsOf = (method) =>
    [...new Set(declaredSteps(parseJob(leastJob(method, 4))).map((step) => step.discloses))].sort();
  const stated = tableRows(page, "Method").flatMap(([methods, kinds]) =>
    methods.split(", ").map((method) => [method, ["basics", ...kinds.split(", ")].sort()]),
  );
  expect(Object.fromEntries(stated)).toEqual(
    Object.fromEntries(METHOD_NAMES.map((method) => [method, kindsOf(method)])),
  );

  const jobs = [
    ...METHOD_NAMES.map((method) => ({ ...leastJob(method, 4), scale: "mad" })),
    { epsilon: 1, columns: ["a", "b"] },
    { method: "weighted", weightSuffix: "_w" },
    { method: "multisource", scale: "none", reweight: true },
    {
      validate: true,
      deflation: "regression",
      sharedColumns: true,
      siteEffects: "center",
      adjustFor: ["age"],
      scale: "mad",
    },
  ];
  const all = jobs.map(parseJob).flatMap((job) => [...declaredSteps(job), ...optionalSteps(job)]);
  const steps = new Map(all.map((step) => [step.name, step])).values();
  const declared = [...steps].map((step) => [
    step.name,
    step.discloses,
    isSummed(step) ? "summed" : "alone",
    step.sends,
  ]);
  expect(tableRows(page, "Step").sort()).toEqual(declared.sort());
  expect(parsePolicy(parse(blocks(page, "yaml")[0])).approval).toBe("manual");
});

test("every job key is documented, and every link leads somewhere", () => {
  const all = pages.map(read).join("\n");
  const flag = (key: string) => `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  expect(Object.keys(jobSchema.shape).filter((key) => !all.includes(`\`${key}`) && !all.includes(flag(key)))).toEqual(
    [],
  );
  for (const page of pages) {
    for (const [link, path, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      expect(existsSync(projectFile(target)), `${page}: ${link}`).toBe(true);
      if (!anchor) continue;
      const anchors = [...read(target).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
      expect(anchors, `${page}: ${link}`).toContain(anchor);
    }
  }
});
