import { alignedTable, CORRECTION_KEYS, commonKeys, counted, FedspcaError, PRIVACY_KEYS, quoted } from "@fedspca/core";
import { jobSchema, METHOD_NAMES, METHODS, ownKeysOf } from "@fedspca/methods";
import type { Command } from "commander";
import * as z from "zod";
import { MODEL_KEYS } from "../../api/settings-files.ts";
import { helpOf, isSwitch, kebab } from "../terminal/flags.ts";
import { print } from "../terminal/output.ts";

/** The settings that nearly all methods have. Listed apart, they do not hide the few that are a method's own. */
const WIDESPREAD = new Set<string>(["validate", ...CORRECTION_KEYS, "mostVariable", ...PRIVACY_KEYS]);

export function addMethods(program: Command): void {
  program
    .command("methods")
    .description("list the methods, or one method's settings")
    .argument("[name]", "a method")
    .action((name: string | undefined) => print(name === undefined ? overview() : settingsPage(name), catalogue(name)));
}

/** For programs: the methods with the keys that each takes, and a JSON Schema of each key as a job file holds it. */
function catalogue(only: string | undefined): object {
  const methods = METHODS.filter(({ name }) => name === (only ?? name)).map(
    ({ name, question, maxColumns, findsCount }) => ({
      name,
      question,
      maxColumns,
      findsCount,
      keys: ["method", ...Object.keys({ ...commonKeys, ...ownKeysOf(name) })],
    }),
  );
  const keys = z.toJSONSchema(jobSchema, { io: "input", unrepresentable: "any" }).properties ?? {};
  for (const key of MODEL_KEYS) keys[key] = { type: "string", format: "path", description: "the path of a model.json" };
  return { methods, keys };
}

function overview(): string {
  const table = alignedTable([["method", "for"], ...METHODS.map(({ name, question }) => [name, question])]);
  return `${table}\n\nChoose one with --method NAME; the default is ${jobSchema.parse({}).method}. \`fedspca methods NAME\` lists its settings.`;
}

export function settingsPage(name: string): string {
  const method = METHODS.find((each) => each.name === name);
  if (!method) {
    throw new FedspcaError("input", `There is no method ${quoted(name)}. Choose one of ${METHOD_NAMES.join(", ")}.`);
  }
  const { question, maxColumns, findsCount } = method;
  const taken = Object.entries(ownKeysOf(name));
  const own = taken.filter(([key]) => !WIDESPREAD.has(key));
  const { components } = commonKeys;
  const foundCount = components
    .unwrap()
    .describe(`${components.description}; the method finds its own number if not given`);
  return [
    `${name}: ${question}${maxColumns ? `\nIt takes at most ${counted(maxColumns, "column")}.` : ""}`,
    flagList("Its own settings:", own) || "It has no settings of its own.",
    flagList(
      "Its checks, corrections and privacy:",
      taken.filter(([key]) => WIDESPREAD.has(key)),
    ),
    flagList(
      "The settings of every method:",
      Object.entries({ ...commonKeys, ...(findsCount && { components: foundCount }) }),
    ),
    "Each flag is also a key of a job file: --max-rounds is maxRounds. Turn a switch off with --no-, as in --no-secure-sums.",
  ]
    .filter(Boolean)
    .join("\n\n");
}

/** Empty if there are no keys. */
function flagList(heading: string, keys: readonly [string, z.ZodType][]): string {
  const rows = keys.map(([key, schema]) => [`  --${kebab(key)}${isSwitch(schema) ? "" : " <value>"}`, helpOf(schema)]);
  return rows.length > 0 ? `${heading}\n${alignedTable(rows)}` : "";
}
