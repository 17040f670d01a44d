import { existsSync } from "node:fs";
import { join } from "node:path";
import { readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";

const schema = z.object({ format: z.literal(1), pseudocount: z.number() });

/** The pseudocount that the site is held to, once it has served one on a column with few zeros. */
export class FirstPseudocount {
  value?: number;
  private readonly path: string;

  constructor(state: string) {
    this.path = join(state, "pseudocount.json");
    if (existsSync(this.path)) this.value = readStored(this.path, schema, "a site's first pseudocount").pseudocount;
  }

  release(pseudocount: number): void {
    if (this.value !== undefined) return;
    writeStored(this.path, { format: 1, pseudocount });
    this.value = pseudocount;
  }
}
