import { alignedTable, commonKeys, counted, FedspcaError, type Keys, quoted } from "@fedspca/core";
import { METHOD_NAMES, METHODS, ownKeysOf } from "@fedspca/methods";
import type { Command } from "commander";
import { helpOf, isSwitch, kebab } from "../terminal/flags.ts";
import { print } from "../terminal/output.ts";

export function addMethods(program: Command): void {
  program
    .command("methods")
    .description("list the methods, or one method's settings")
    .argument("[name]", "a method")
    .action((name: string | undefined) => print(name === undefined ? overview() : settingsPage(name)));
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
