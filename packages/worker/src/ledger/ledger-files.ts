import { randomUUID } from "node:crypto";
import { closeSync, fdatasyncSync, openSync, statSync, writeFileSync, writeSync } from "node:fs";
import { dirname, join } from "node:path";
import { SiteError } from "@fedspca/core";
import { patiently } from "@fedspca/protocol";

export const ledgerFolder = (state: string): string => join(state, "rows");

export function damaged(path: string): SiteError {
  const cause = "refused the job under its policy's rule minRowsChanged: its ledger of released rows is damaged";
  return new SiteError(
    "refused",
    `${cause}, so it cannot tell what has changed. Ask the site to look in its worker's log.`,
    `${cause}: ${path} is missing or altered. Stop the worker, and restore ${dirname(path)} from a backup. ` +
      "Moving that folder aside also works, but the site then forgets all that it has released.",
  );
}

export function requireSize(path: string, bytes: number): void {
  if (statSync(path, { throwIfNoEntry: false })?.size !== bytes) throw damaged(path);
}

function withOpen(path: string, work: (file: number) => void): void {
  patiently(() => {
    const file = openSync(path, "r+");
    try {
      work(file);
    } finally {
      closeSync(file);
    }
  });
}

export const syncFile = (path: string): void => withOpen(path, fdatasyncSync);

/** A new file that grows piece by piece, and waits out a full disk. The next start removes it, unless it is renamed. */
export class Draft {
  readonly path: string;
  private size = 0;

  constructor(folder: string) {
    this.path = join(folder, `${randomUUID()}.draft`);
    patiently(() => writeFileSync(this.path, "", { mode: 0o600 }));
  }

  append(bytes: Uint8Array): void {
    withOpen(this.path, (file) => {
      for (let done = 0; done < bytes.length; )
        done += writeSync(file, bytes, done, bytes.length - done, this.size + done);
    });
    this.size += bytes.length;
  }
}
