import { existsSync } from "node:fs";
import { readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";

/** A choice that the first job makes, and that the site is held to from then on. It is stored under `key`. */
export class FirstValue<Value> {
  value?: Value;

  constructor(
    private readonly path: string,
    private readonly key: string,
    schema: z.ZodType<Value>,
    meaning: string,
  ) {
    if (!existsSync(path)) return;
    this.value = schema.parse(readStored(path, z.object({ format: z.literal(1), [key]: schema }), meaning)[key]);
  }

  release(value: Value): void {
    if (this.value !== undefined) return;
    writeStored(this.path, { format: 1, [this.key]: value });
    this.value = value;
  }
}
