import { alignedTable, commonKeys, counted, FedspcaError, type Keys, quoted } from "@fedspca/core";
import { jobSchema, METHOD_NAMES, METHODS, ownKeysOf } from "@fedspca/methods";
import type { Command } from "commander";
import * as z from "zod";
import { MODEL_KEYS } from "../../api/settings-files.ts";
import { helpOf, isSwitch, kebab } from "../terminal/flags.ts";
import { print } from "../terminal/output.ts";

export function addMethods(program: Command): void {
  program
    .command("methods")
    .description("list the methods, or one method's settings")
    .argument("[name]", "a method")
    .action((name: string | undefined) => print(name === undefined ? overview() : settingsPage(name), catalogue(name)));
}

/** For programs: the methods with the keys that each takes, and a JSON Schema of each key as a job file holds it. */
function catalogue(only: string | undefined): object {
  const methods = METHODS.filter(({ name }) => name === (only ?? name)).map(({ name, question, maxColumns }) => ({
    name,
    question,
    maxColumns,
    keys: ["method", ...Object.keys({ ...commonKeys, ...ownKeysOf(name) })],
  }));
  const keys = z.toJSONSchema(jobSchema, { io: "input", unrepresentable: "any" }).properties ?? {};
  for (const key of MODEL_KEYS) keys[key] = { type: "string", format: "path", description: "the path of a model.json" };
  return { methods, keys };
}

function overview(): string {
  const table = alignedTable([["method", "for"], ...METHODS.map(({ name, question }) => [name, question])]);
  return `${table}\n\nChoose one with --method NAME. \`fedspca methods NAME\` lists its settings.`;
}

function settingsPage(name: string): string {
  const method = METHODS.find((each) => each.name === name);
  if (!method) {
    throw new FedspcaError("input", `There is no method ${quoted(name)}. Choose one of ${METHOD_NAMES.join(", ")}.`);
  }
  const { question, maxColumns } = method;
  return [
    `${name}: ${question}${maxColumns ? `\nIt takes at most ${counted(maxColumns, "column")}.` : ""}`,
    flagList("Its settings:", ownKeysOf(name)),
    flagList("The settings of every method:", commonKeys),
    "Each flag is also a key of a job file: --max-rounds is maxRounds. Turn a switch off with --no-, as in --no-secure-sums.",
  ].join("\n\n");
}

function flagList(heading: string, keys: Keys): string {
  const rows = Object.entries(keys).map(([key, schema]) => [
    `  --${kebab(key)}${isSwitch(schema) ? "" : " <value>"}`,
    helpOf(schema),
  ]);
  return rows.length > 0 ? `${heading}\n${alignedTable(rows)}` : "It has no settings of its own.";
}
