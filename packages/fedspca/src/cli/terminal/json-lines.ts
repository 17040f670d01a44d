import type { Fault } from "@fedspca/core";
import type { Command } from "commander";
import type { Progress } from "../../api/session.ts";

/** Raised only when a field goes or changes its meaning. docs/json.md is the contract. */
const FORMAT = 1;

type Event =
  | ({ event: "progress"; message: string; job?: string; rows?: number } & Partial<Progress>)
  | { event: "warning"; message: string };
type Ending = { event: "result" } | { event: "error"; fault: Fault | "interrupted"; message: string };

/** Told from the words themselves, so that a fault in parsing them is an event too. */
export const wantsJson: boolean = process.argv.find((word) => word === "--json" || word === "--") === "--json";

const outcome = { text: "" };
let hasEnded = false;

export function emit(event: Event | Ending): void {
  if (wantsJson && !hasEnded) process.stdout.write(`${oneLine({ format: FORMAT, ...event })}\n`);
}

/** Some readers, such as Python's splitlines, also end a line at these three. */
function oneLine(value: object): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[\u0085\u2028\u2029]/g, escaped);
}

/** Keeps fields for the last line. */
export function record(fields: object): void {
  Object.assign(outcome, fields);
}

/** Keeps for the last line what a person would have read. */
export function recordText(text: string): void {
  outcome.text += text;
}

export function emitLast(ending: Ending): void {
  emit({ ...ending, ...outcome });
  hasEnded = true;
}

const JSON_COMMANDS = ["simulate", "run", "result", "sites", "jobs", "transform", "report", "methods"];

export function addJsonFlag(command: Command): void {
  if (!JSON_COMMANDS.includes(command.name())) return;
  command.option("--json", "for programs: one JSON line for each event");
  // The last line can hold what would go into the file.
  command.on("option:json", () => command.options.find(({ long }) => long === "--out")?.makeOptionMandatory(false));
}
