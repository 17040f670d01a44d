import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm, symlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { extname, join, resolve } from "node:path";
import { promisify } from "node:util";
import type { DataFile } from "./file.ts";

/** What an SPSS or Stata file declares of one of its variables. */
interface Declared {
  /** Text, dates and times. */
  readonly isLabel: boolean;
  readonly isMissing?: (value: number) => boolean;
}

/** Undefined when `extract_metadata` fails. Its JSON is not always valid (it writes `-inf`), so patterns read it. */
export async function spssDeclarations(path: string, count: number): Promise<Declared[] | undefined> {
  const folder = await mkdtemp(join(tmpdir(), "fedspca-"));
  try {
    const out = join(folder, "variables.json");
    // The command knows no extension in capitals.
    const extension = extname(path).toLowerCase();
    const source = path.endsWith(extension) ? path : join(folder, `data${extension}`);
    if (source !== path) await symlink(resolve(path), source);
    await promisify(execFile)("extract_metadata", [source, out], { maxBuffer: 1e8 });
    const variables = (await readFile(out, "utf8")).split(/^(?=\{"type": "(?:NUMERIC|STRING)")/m).slice(1);
    return variables.length === count ? variables.map(declaration) : undefined;
  } catch {
    return undefined;
  } finally {
    await rm(folder, { recursive: true });
  }
}

function declaration(variable: string): Declared {
  const isLabel = /^\{"type": "STRING"|"format": "(DATE|TIME|DATE_TIME)"/.test(variable);
  const missing = /"missing": \{([^}]*)\}/.exec(variable)?.[1];
  if (isLabel || missing === undefined) return { isLabel };
  const field = (key: string): number =>
    Number(new RegExp(`"${key}": ([^\\s,]+)`).exec(missing)?.[1].replace("inf", "Infinity"));
  const [low, high] = [field("low"), field("high")];
  const listed = /"values": \[(.+)\]/.exec(missing)?.[1].split(",").map(Number) ?? [];
  const codes = [...listed, field("discrete-value")];
  // A listed code is written to six digits only.
  const isCode = (value: number): boolean =>
    codes.includes(value) || (Math.abs(value) > 1e5 && listed.includes(Number(value.toPrecision(6))));
  return { isLabel, isMissing: (value) => (value >= low && value <= high) || isCode(value) };
}

/** From Stata 13 on, a file lists its variables' display formats, in fields of one width. Undefined for any other file. */
export function stataDeclarations({ head }: DataFile, count: number): Declared[] | undefined {
  const formats = /^<stata_dta>.*?<formats>(.*?)<\/formats>/s.exec(head.toString("latin1"))?.[1];
  if (formats === undefined) return undefined;
  const fields = Array.from({ length: count }, (_, index) => formats.slice((index * formats.length) / count));
  return fields.map((format) => ({ isLabel: /^%[-~]?(t|d|\d+s)/.test(format) }));
}
