import { closeSync, fsyncSync, openSync } from "node:fs";
import * as z from "zod";

const RETRY_MS = 250;

const TROUBLES: Readonly<Record<string, string>> = {
  ENOSPC: "is full",
  EDQUOT: "is over its quota",
  EFBIG: "takes no larger file",
  EROFS: "is read-only",
};

/** The system's code for an error, or for the one that caused it. */
export function codeOf(error: unknown): string {
  const { code, cause } = z.object({ code: z.string(), cause: z.unknown() }).partial().safeParse(error).data ?? {};
  return code ?? (cause === undefined ? "" : codeOf(cause));
}

/** How to go on from "the disk", if the error is one that someone can mend while a job waits. */
export const diskTrouble = (error: unknown): string | undefined => TROUBLES[codeOf(error)];

let onTrouble: ((trouble: string) => void) | undefined;

/**
 * From now on, a write on this thread that meets disk trouble blocks until it succeeds, and calls `report` at each try.
 * No caller is then left with its work half done. Only for a thread that holds no socket to the other end.
 */
export function waitOutDiskTrouble(report: (trouble: string) => void): void {
  onTrouble = report;
}

/** Runs a write that is safe to repeat. See `waitOutDiskTrouble`. */
export function patiently<Result>(write: () => Result): Result {
  for (;;) {
    try {
      return write();
    } catch (error) {
      const trouble = diskTrouble(error);
      if (!trouble || !onTrouble) throw error;
      onTrouble(trouble);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}

/** A file's new name survives a power cut only once its folder is on the disk. */
export function syncFolder(path: string): void {
  let folder: number | undefined;
  try {
    folder = openSync(path, "r");
    fsyncSync(folder);
  } catch (error) {
    // Windows and some network file systems cannot sync a folder, and one may be writable but not readable.
    if (!["EINVAL", "ENOTSUP", "EISDIR", "EPERM", "EACCES"].includes(codeOf(error))) throw error;
  } finally {
    if (folder !== undefined) closeSync(folder);
  }
}
