import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { readModel } from "fedspca";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { scratch } from "../support/command.ts";
import { projectFile } from "../support/project.ts";
import type { Release } from "../support/releases.ts";
import { current, old, output, withBoth } from "./support/both.ts";
import { expectNoneLost, readJson, storedFields } from "./support/fields.ts";
import { Installation } from "./support/installation.ts";

/** A user's project in `folder`, with each release installed under the name given. */
function install(folder: string, releases: Record<string, Release>): void {
  mkdirSync(join(folder, "node_modules"));
  for (const [name, release] of Object.entries(releases))
    symlinkSync(release.folder, join(folder, "node_modules", name));
  symlinkSync(projectFile("node_modules/@types"), join(folder, "node_modules", "@types"));
}

const node = (words: string[], folder: string) => output({ ...current, program: [process.execPath] }, words, folder);
const compile = (file: string, folder: string) =>
  node(
    [
      projectFile("node_modules/typescript/bin/tsc"),
      ..."--strict --module nodenext --target es2023 --types node".split(" "),
      file,
    ],
    folder,
  );

/** The names that a declaration file exports. */
function exportedNames(file: string): string[] {
  const text = readFileSync(file, "utf8");
  const found = (pattern: RegExp) => [...text.matchAll(pattern)].map(([, match]) => match);
  return [
    ...found(/^export (?:type )?\{(.*?)\}/gm).flatMap((list) => list.replaceAll("type ", "").match(/\w+/g) ?? []),
    ...found(/^export (?:interface|type|declare \w+) (\w+)/gm),
    ...found(/^export \* from "(.*)\.js"/gm).flatMap((path) => exportedNames(join(dirname(file), `${path}.d.ts`))),
  ];
}

const oldNames = exportedNames(join(old.folder, readJson<{ types: string }>(join(old.folder, "package.json")).types));
const [oldValues, values] = await withBoth(async (release) => Object.keys(await release.load()));

test("every export of 0.1.0 is still there", () => {
  expectNoneLost(oldValues, values);
});

test("every exported type of 0.1.0 is still there with all its keys, and takes the values that it took", async () => {
  const { root, write, remove } = scratch();
  onTestFinished(remove);
  install(root, { old, current });
  const types = oldNames.filter((name) => !oldValues.includes(name));
  const inputs = types.filter((name) => /Options$|^(JobSettings|DataInput|Model)$/.test(name));
  expect(inputs).toContain("JobSettings");
  const lines = [
    'import type * as Old from "old";',
    'import type * as Current from "current";',
    "type Within<Wide, Narrow extends Wide> = Narrow;",
    ...types.map((name) => `type KeysOf${name} = Within<never, Exclude<keyof Old.${name}, keyof Current.${name}>>;`),
    ...inputs.map((name) => `type ValuesOf${name} = Within<Current.${name}, Old.${name}>;`),
    // What a script reads from a model must not widen. Its job is exempt, since a key may come to take more values,
    // and so is its format, which is 2 only for jobs that 0.1.0 could not run.
    'type ReadFromModel = Within<Omit<Old.Model, "job" | "format">, Current.Model>;',
  ];
  write("types.mts", lines.join("\n"));
  expect(await compile("types.mts", root)).toBe("");
});

describe("a script written for 0.1.0", () => {
  const [before, now] = [new Installation(), new Installation()];

  // With 0.1.0 too, which shows that the script uses nothing later.
  beforeAll(async () => {
    await withBoth(async (release) => {
      const installation = release === old ? before : now;
      const { root, path, write } = installation.files;
      install(root, { fedspca: release });
      write("package.json", '{ "type": "module" }');
      cpSync(projectFile("test/release/script"), root, { recursive: true });
      await compile("main.ts", root);
      await installation.enrol(release, ["a", "b"]);
      await installation.output(release, "invite coordinator away --out away.invite");
      await installation.startCoordinator(release);
      await Promise.all(["a", "b"].map((site) => installation.startWorker(release, site)));
      mkdirSync(path("out"));
      await node(["main.js", "out"], root);
    });
  });
  afterAll(() => Promise.all([before.close(), now.close()]));

  test("uses every export", () => {
    const imported = /import \{([^}]*)\} from "fedspca"/.exec(readFileSync(before.files.path("main.ts"), "utf8"));
    expectNoneLost([...oldValues, ...oldNames], imported?.[1].match(/\w+/g) ?? []);
  });

  test("compiles, runs, and gets every field that it got, from every method", () => {
    expectNoneLost(storedFields(before.files.path("out")), storedFields(now.files.path("out")));
  });

  test("saved models with 0.1.0 that open whole", () => {
    const names = readdirSync(before.files.path("out")).filter((name) => name.startsWith("model-"));
    expect(names).toHaveLength(17);
    for (const path of names.map((name) => before.files.path("out", name))) {
      expect(readModel(path)).toMatchObject(readJson<object>(path));
    }
  });
});
