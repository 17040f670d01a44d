import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { waitOutDiskTrouble } from "./disk.ts";
import { RecordLog } from "./record-log.ts";

const disk = vi.hoisted(() => ({ room: Number.POSITIVE_INFINITY }));

// Files as libuv has them on Windows, on a disk that can fill in the middle of a write.
vi.mock("node:fs", async (original) => {
  const fs = await original<typeof import("node:fs")>();
  const appending = new Map<number, boolean>();
  const failure = (code) => Object.assign(new Error(code), { code });
  return {
    ...fs,
    openSync(path, flags, mode) {
      const file = fs.openSync(path, flags, mode);
      appending.set(file, typeof flags === "string" ? flags.includes("a") : (flags & fs.constants.O_APPEND) > 0);
      return file;
    },
    ftruncateSync(file, length) {
      if (appending.get(file)) throw failure("EPERM");
      fs.ftruncateSync(file, length);
    },
    writeSync(file, bytes, offset, length, position) {
      if (disk.room === 0) throw failure("ENOSPC");
      const written = fs.writeSync(file, bytes, offset, Math.min(length, disk.room), position);
      disk.room -= written;
      return written;
    },
  };
});

test("a record log works under Windows' rules, and repeats a write that the disk cut short", () => {
  const folder = mkdtempSync(join(tmpdir(), "records-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const troubles = [];
  waitOutDiskTrouble((trouble) => {
    troubles.push(trouble);
    disk.room = Number.POSITIVE_INFINITY;
  });
  const log = new RecordLog(join(folder, "log"));
  disk.room = 10;
  for (const record of ["first", "second"]) log.append(Buffer.from(record), true);
  log.close();
  const again = new RecordLog(join(folder, "log"));
  expect([again.length, `${again.read(0)}`, `${again.read(1)}`, troubles]).toEqual([2, "first", "second", ["is full"]]);
  again.close();
});
