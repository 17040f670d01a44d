import { type Command, Option } from "commander";
import { parse } from "yaml";
import type * as z from "zod";

type Shape = Readonly<Record<string, z.ZodType>>;

const kebab = (key: string): string => key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
const switches = new Set<string>();

/** A flag for each key of a schema, so that names, ranges, defaults and help stand in one place. */
export function addFlags(command: Command, shape: Shape, heading: string): void {
  for (const [key, schema] of Object.entries(shape)) {
    const flag = `--${kebab(key)}`;
    const preset = schema.safeParse(undefined).data;
    const help = `${schema.description ?? ""}${preset === undefined ? "" : ` (default: ${preset})`}`;
    if (!schema.safeParse(true).success) {
      const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text];
      command.addOption(new Option(`${flag} <value>`, help).argParser(collect).helpGroup(heading));
      continue;
    }
    const on = new Option(flag, help).helpGroup(heading);
    // A key such as noHeader is no negation of another.
    on.negate = false;
    command.addOption(on);
    if (flag.startsWith("--no-")) continue;
    switches.add(flag);
    command.addOption(
      new Option(`--no-${kebab(key)}`, `turn ${flag} off`).hideHelp(preset !== true).helpGroup(heading),
    );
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

/** `a,b` as a list; in YAML's brackets, an item may hold a comma. */
export function listOf(text: string): unknown {
  return structured(text) ?? text.split(",").map((item) => item.trim());
}

function structured(text: string): unknown {
  try {
    return /^\s*[[{]/.test(text) ? parse(text, { logLevel: "error" }) : undefined;
  } catch {
    return undefined;
  }
}

/** The first reading of the text that the key's schema takes, or else the one that will draw the clearest complaint. */
function bestReading(schema: z.ZodType, texts: readonly string[]): unknown {
  const lists = texts.map(listOf);
  const text = texts[texts.length - 1];
  const numbers = text.split(",").map((item) => (item.trim() === "" ? Number.NaN : Number(item)));
  const numeric = numbers.some(Number.isNaN) ? undefined : numbers.length > 1 ? numbers : numbers[0];
  const readings = [text, numeric, numbers, lists.flat(), structured(text)].filter((reading) => reading !== undefined);
  return readings.find((reading) => schema.safeParse(reading).success) ?? structured(text) ?? numeric ?? text;
}

/** The keys whose flags were given. They are not checked yet. */
export function flagValues(shape: Shape, options: Readonly<Record<string, unknown>>): Record<string, unknown> {
  const given = Object.entries(shape).filter(([key]) => options[key] !== undefined);
  return Object.fromEntries(
    given.map(([key, schema]) => [key, Array.isArray(options[key]) ? bestReading(schema, options[key]) : options[key]]),
  );
}
