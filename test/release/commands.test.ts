import { expect, onTestFinished, test } from "vitest";
import { command, modelIn, scratch } from "../support/command.ts";
import { projectFile } from "../support/project.ts";
import type { Release } from "../support/releases.ts";
import { current, old, output, withBoth } from "./support/both.ts";
import { expectNoneLost, expectSameModel, storedFields } from "./support/fields.ts";
import { commandsOf, flagsOf } from "./support/help.ts";

const STOP = "--no-such-flag";

/** The first word that a command does not know, or its other complaint. `STOP` comes last, so that nothing runs. */
async function firstUnknown({ program }: Release, words: string[]): Promise<string> {
  const { stderr } = await command([...words, STOP], { program });
  return /unknown option '(.*?)'/.exec(stderr)?.[1] ?? stderr;
}

/** Those of the flags that 0.1.0 takes after these words. */
async function knownToOld(words: string[], flags: string[]): Promise<string[]> {
  if (flags.length === 0) return [];
  const unknown = await firstUnknown(old, [...words, ...flags]);
  if (unknown === STOP) return flags;
  expect(flags).toContain(unknown);
  return knownToOld(words, flags.toSpliced(flags.indexOf(unknown), 1));
}

const commands = await commandsOf(old);

test("the help of 0.1.0 is read whole", async () => {
  expect(commands).toHaveLength(21);
  expect(await flagsOf(old, "simulate")).toHaveLength(61);
});

// Today's help need not list a flag, so the parser itself is asked.
test.each(commands)("%s takes every flag that it took, with a value or without as before", async (name) => {
  const flags = await flagsOf(old, name);
  // A switch would not know itself with a value attached.
  const words = [name, ...flags.flatMap((flag) => flag.values.map((value) => `${flag.name}=${value}`))];
  const switches = flags.filter(({ values }) => values.length === 0).map((flag) => flag.name);
  // The help hides the --no- form of a switch that is off by default.
  const negations = switches.map((flag) => flag.replace(/^--(no-)?/, "--no-"));
  const hidden = await knownToOld(
    words,
    negations.filter((flag) => !switches.includes(flag)),
  );
  expect(await firstUnknown(current, [...words, ...switches, ...hidden])).toBe(STOP);

  // A switch that had come to need a value would swallow the word after it.
  for (const flag of switches)
    expect(await firstUnknown(current, [...words, flag, `--after${flag}`])).toBe(`--after${flag}`);
});

test.each(["--version", "-V", "--help", "-h", "help simulate"])("fedspca %s answers", async (line) => {
  expect(await output(current, line.split(" "))).toMatch(/^\d+\.\d+\.\d+|^Usage: fedspca/);
});

test("the commands for one machine read their flags alike, and write the same files, fields and columns", async () => {
  const data = projectFile("examples/data/penguins.csv");
  const rows = "--missing drop --delimiter comma --last-row 300 --missing-values=-999";
  const sites = `${rows} --site-column species --in-process --exclude island,sex`;
  const lines = [
    "check DATA --header-row 1",
    `simulate DATA ${sites} --lambda 20,10 --scale mad --secure-sums false --seed 7 --max-rounds 500 --out shared`,
    `simulate DATA ${sites} --method multisource --smoothing 0.3 --eta 0.3 --gamma 0.5 --weights {band:\t[2,1]} --no-adjust-eta --out robust`,
    `compare DATA ${sites} --methods faspca,greedy --nonzeros 1,2 --no-bound --out compared`,
    `transform shared/model.json DATA ${rows} --out scores.csv`,
    `report robust/model.json --data DATA ${rows} --source Adelie --out report.html`,
  ];
  const [before, now] = await withBoth(async (release) => {
    const files = scratch();
    onTestFinished(files.remove);
    for (const line of lines) {
      const words = line.split(" ").map((word) => (word === "DATA" ? data : word));
      await output(release, words, files.root);
    }
    return files;
  });
  expectNoneLost(storedFields(before.root), storedFields(now.root));
  for (const model of ["shared", "robust"]) expectSameModel(modelIn(before.path(model)), modelIn(now.path(model)));
});
