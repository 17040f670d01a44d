import { spawnSync } from "node:child_process";
import { closeSync, constants, existsSync, fstatSync, openSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { FedspcaError } from "@fedspca/core";
import { codeOf } from "./disk.ts";
import { makePrivateFolder, withFile } from "./files.ts";

// The kernel holds these locks. One ends with its process, however that ends, and a frozen process keeps its own.
// Locks that rest on a process id fail across containers, and those that rest on a time let a frozen holder wake up.

export type Unlock = () => void;
type Verb = "read" | "write";

/** A holder that was killed a moment ago may still be on its way out. */
const TRIES = 10;
const RETRY_MS = 100;

/** O_EXLOCK, which Node passes on but does not name. Linux has none. */
const LOCK_ON_OPEN = process.platform === "win32" ? 0x1000_0000 : 0x20 | constants.O_NONBLOCK;

const lockFile = (folder: string): string => join(folder, "lock");

function open(path: string, verb: Verb): number | undefined {
  const access = verb === "read" ? constants.O_RDONLY : constants.O_RDWR | constants.O_CREAT;
  const flags = access | (process.platform === "linux" ? 0 : LOCK_ON_OPEN);
  try {
    return openSync(path, flags, 0o600);
  } catch (error) {
    if (["EAGAIN", "EBUSY"].includes(codeOf(error))) return undefined;
    throw error;
  }
}

/** A second lock, for machines without `flock`: a socket named after the file, which binds only within one network namespace. */
function holdName(file: number): Promise<Unlock | undefined> {
  const { dev, ino } = fstatSync(file, { bigint: true });
  const server = createServer((socket) => socket.destroy()).unref();
  return new Promise((resolve) => {
    // Where such sockets are forbidden, `flock` alone must do.
    server.on("error", (error) => resolve(codeOf(error) === "EADDRINUSE" ? undefined : () => {}));
    server.listen(`\0fedspca-${dev}-${ino}`, () => resolve(() => void server.close()));
  });
}

/** With "read", it only looks: that needs no disk that takes writes. */
async function tryLock(path: string, verb: Verb): Promise<Unlock | undefined> {
  const file = withFile(verb, path, () => open(path, verb));
  if (file === undefined) return undefined;
  const close = (): void => closeSync(file);
  if (process.platform !== "linux") return close;
  // The lock belongs to the open file, so it outlives the command that took it.
  const kind = verb === "read" ? "-s" : "-x";
  const { status } = spawnSync("flock", [kind, "-n", "3"], { stdio: ["ignore", "ignore", "ignore", file] });
  const release = status === 1 ? undefined : await holdName(file);
  if (!release) return void close();
  return () => {
    release();
    close();
  };
}

/** Takes a folder for one service alone. */
export async function lockFolder(folder: string, service: "worker" | "coordinator"): Promise<Unlock> {
  makePrivateFolder(folder);
  for (let tries = 0; tries < TRIES; tries++) {
    const unlock = await tryLock(lockFile(folder), "write");
    if (unlock) return unlock;
    await pause(RETRY_MS);
  }
  throw folderInUse(folder, service);
}

export function folderInUse(folder: string, service: string): FedspcaError {
  return new FedspcaError("failed", `A ${service} is already running on ${folder}. Stop it first.`);
}

export async function isLocked(folder: string): Promise<boolean> {
  if (!existsSync(lockFile(folder))) return false;
  const unlock = await tryLock(lockFile(folder), "read");
  unlock?.();
  return unlock === undefined;
}
