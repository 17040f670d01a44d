import { randomUUID } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { describeIssue, FedspcaError, messageOf } from "@fedspca/core";
import * as z from "zod";
import { parseJson } from "../codec.ts";
import { codeOf, patiently, syncFolder } from "./disk.ts";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder. Check the path",
  EACCES: "this user has no permission. Check its owner and mode",
  EISDIR: "it is a folder. Name a file",
  EEXIST: "a file stands where a folder is needed. Choose another path",
  ENOTDIR: "a file stands where a folder is needed. Choose another path",
  ENOSPC: "the disk is full. Make room, and try again",
  EDQUOT: "the disk is over its quota. Make room, and try again",
  EROFS: "the file system is read-only. Choose another path",
};

/** Runs a file operation, and turns its failure into a message for the user. */
export function withFile<Result>(verb: "read" | "write", path: string, operation: () => Result): Result {
  try {
    return operation();
  } catch (error) {
    const message = `Cannot ${verb} ${path}: ${CAUSES[codeOf(error)] ?? messageOf(error)}.`;
    throw Object.assign(new FedspcaError("input", message), { cause: error });
  }
}

/** Editors on Windows put a byte-order mark first, and PowerShell writes UTF-16. */
export function readText(path: string): string {
  const bytes = withFile("read", path, () => readFileSync(path));
  return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : "utf8").replace(/^\uFEFF/, "");
}

export function makePrivateFolder(path: string): void {
  withFile("write", path, () => {
    const first = patiently(() => mkdirSync(path, { recursive: true, mode: 0o700 }));
    if (first === undefined) return;
    const above = dirname(resolve(first));
    for (let made = resolve(path); made.length > above.length; made = dirname(made)) syncFolder(dirname(made));
  });
}

/** Writes the whole file or nothing, for its owner alone. If it is `lasting`, it is on the disk when this returns. */
export function writePrivate(path: string, content: string | Uint8Array, lasting: boolean = true): void {
  makePrivateFolder(dirname(path));
  const draft = `${path}.${randomUUID()}.tmp`;
  const replace = (): void => {
    try {
      writeFileSync(draft, content, { mode: 0o600, flush: lasting });
      renameSync(draft, path);
    } finally {
      rmSync(draft, { force: true });
    }
    if (lasting) syncFolder(dirname(path));
  };
  withFile("write", path, () => patiently(replace));
}

export function writeStored<Value extends { format: number }>(path: string, value: Value): void {
  writePrivate(path, `${JSON.stringify(value, null, 2)}\n`);
}

/** Reads a JSON file whose `format` gives its version. Its content may be secret, so no message quotes it. */
export function readStored<Value>(
  path: string,
  schema: z.ZodType<Value>,
  what: string,
  wayOut: string = "Restore it from a backup.",
): Value {
  const value = parseJson(readText(path));
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const format = z.object({ format: z.int().min(2) }).safeParse(value).data?.format;
  const isKnown = parsed.error.issues.every(({ path: [key = "format"] }) => key !== "format");
  if (format && !isKnown)
    throw new FedspcaError("input", `${path} has format ${format}, from a later release. Upgrade fedspca.`);
  const cause = value === undefined ? "it is not JSON" : describeIssue(parsed.error);
  throw new FedspcaError("input", `${path} is not ${what}: ${cause}. ${wayOut}`);
}
