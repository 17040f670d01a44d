import { type Command, Option } from "commander";
import type * as z from "zod";
import { parseYaml } from "../../api/yaml.ts";

type Shape = Readonly<Record<string, z.ZodType>>;

export const kebab = (key: string): string => key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
const switches = new Set<string>();

export function helpOf(schema: z.ZodType): string {
  const preset = schema.safeParse(undefined).data;
  return `${schema.description ?? ""}${preset === undefined ? "" : ` (default: ${preset})`}`;
}

export const isSwitch = (schema: z.ZodType): boolean => schema.safeParse(true).success;

/**
 * A flag for each key of a schema, so that names, ranges, defaults and help stand in one place. Without a heading,
 * the help leaves them out.
 */
export function addFlags(command: Command, shape: Shape, heading?: string): void {
  const add = (option: Option): unknown => command.addOption(heading ? option.helpGroup(heading) : option.hideHelp());
  for (const [key, schema] of Object.entries(shape)) {
    const flag = `--${kebab(key)}`;
    const help = helpOf(schema);
    if (!isSwitch(schema)) {
      const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text];
      add(new Option(`${flag} <value>`, help).argParser(collect));
      continue;
    }
    const on = new Option(flag, help);
    // A key such as noHeader is no negation of another.
    on.negate = false;
    add(on);
    if (flag.startsWith("--no-")) continue;
    switches.add(flag);
    add(new Option(`--no-${kebab(key)}`, `turn ${flag} off`).hideHelp(schema.safeParse(undefined).data !== true));
  }
}

/** Lets `--flag false` and `--flag=false` stand for `--no-flag`, as they would in a job file. */
export function withPlainSwitches(words: readonly string[]): string[] {
  const plain: string[] = [];
  for (let index = 0; index < words.length; index++) {
    const [flag, attached] = words[index].split("=");
    const value = attached ?? words[index + 1];
    if (!switches.has(flag) || (value !== "true" && value !== "false")) plain.push(words[index]);
    else {
      plain.push(value === "true" ? flag : flag.replace("--", "--no-"));
      if (attached === undefined) index++;
    }
  }
  return plain;
}

/** `a,b` as a list of names; in YAML's brackets, an item may hold a comma. */
export function listOf(text: string): unknown {
  return structured(text, true) ?? text.split(",").map((item) => item.trim());
}

function structured(text: string, asTyped: boolean = false): unknown {
  try {
    return /^\s*[[{]/.test(text) ? parseYaml(text, () => asTyped) : undefined;
  } catch {
    return undefined;
  }
}

/** The first reading of the text that the key's schema takes, or else the one that will draw the clearest complaint. */
function bestReading(schema: z.ZodType, texts: readonly string[]): unknown {
  const lists = [texts.map(listOf), texts.map((text) => structured(text) ?? listOf(text))].map((list) => list.flat());
  const text = texts[texts.length - 1];
  const numbers = text.split(",").map((item) => (item.trim() === "" ? Number.NaN : Number(item)));
  const numeric = numbers.some(Number.isNaN) ? undefined : numbers.length > 1 ? numbers : numbers[0];
  const readings = [text, numeric, numbers, ...lists, structured(text), structured(text, true)].filter(
    (reading) => reading !== undefined,
  );
  return readings.find((reading) => schema.safeParse(reading).success) ?? structured(text) ?? numeric ?? text;
}

/** The keys whose flags were given. They are not checked yet. */
export function flagValues(shape: Shape, options: Readonly<Record<string, unknown>>): Record<string, unknown> {
  const given = Object.entries(shape).filter(([key]) => options[key] !== undefined);
  return Object.fromEntries(
    given.map(([key, schema]) => [key, Array.isArray(options[key]) ? bestReading(schema, options[key]) : options[key]]),
  );
}
