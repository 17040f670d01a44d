import { readFile } from "node:fs/promises";
import { basename } from "node:path";
import { columnName, describeIssue, messageOf } from "@fedspca/core";
import { parse } from "yaml";
import * as z from "zod";
import { plain, readFault } from "../faults.ts";
import type { Dictionary } from "./translate.ts";

const number = z
  .string("expected a number")
  .regex(/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i, "expected a number, with a decimal point")
  .transform(Number)
  .pipe(z.number("the number is too large"));

const entry = z.strictObject({
  name: z.string().trim().pipe(columnName).optional(),
  multiply: number.refine((factor) => factor !== 0, "a multiplier of 0 would erase the column").default(1),
  add: number.default(0),
});

const FORM =
  "Write each entry as `Glukose: { name: glucose, multiply: 18.016, add: 0 }`, with decimal points; each key is optional.";

export async function readDictionary(path: string): Promise<Dictionary> {
  const name = plain(basename(path));
  const wrong = (cause: string): Error =>
    readFault({ table: name }, { kind: "the site's dictionary is faulty", detail: cause, wayOut: FORM });
  const text = await readFile(path, "utf8").catch((error: NodeJS.ErrnoException) => {
    const kind = `the dictionary cannot be opened (${error.code === "ENOENT" ? "there is no such file" : error.code})`;
    throw readFault({ table: plain(path) }, { kind, wayOut: "Check --dictionary." });
  });
  if (/[\ufffd\0]/.test(text)) {
    throw readFault({ table: name }, { kind: "the dictionary is not UTF-8", wayOut: "Save it as UTF-8." });
  }
  let given: unknown;
  try {
    // The failsafe schema leaves every scalar as it was typed, so the name 1.10 stays 1.10.
    given = parse(text, { schema: "failsafe", logLevel: "error" }) ?? {};
  } catch (error) {
    throw wrong(`the dictionary is not YAML: ${plain(messageOf(error).split("\n")[0].replace(/:$/, ""))}`);
  }
  const parsed = z.record(z.string(), entry).safeParse(given);
  if (!parsed.success) throw wrong(describeIssue(parsed.error));
  return { name, entries: new Map(Object.entries(parsed.data)) };
}
