import { existsSync } from "node:fs";
import { join } from "node:path";
import { readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";

const schema = z.object({ format: z.literal(1), sites: z.array(z.string()) });

/** The sites that `rosters: first` holds this one to, once it has served a job. */
export class FirstRoster {
  sites?: readonly string[];
  private readonly path: string;

  constructor(state: string) {
    this.path = join(state, "roster.json");
    if (existsSync(this.path)) this.sites = readStored(this.path, schema, "a site's first roster").sites;
  }

  release(sites: readonly string[]): void {
    if (this.sites) return;
    writeStored(this.path, { format: 1, sites });
    this.sites = sites;
  }
}
