import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, renameSync, rmdirSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const mountWords = (folder: string) => ["-t", "tmpfs", "-o", "size=16m,mode=700", "fedspca-test", folder];

/** Only root can, and not in every container. */
export function canMount() {
  const folder = mkdtempSync(join(tmpdir(), "fedspca-disk-"));
  const can = spawnSync("mount", mountWords(folder)).status === 0;
  if (can) execFileSync("umount", [folder]);
  rmdirSync(folder);
  return can;
}

/** A small file system in a folder's place, with what the folder held. It can really be filled. */
export class Disk {
  constructor(readonly folder: string) {
    mkdirSync(folder, { recursive: true });
    renameSync(folder, `${folder}.before`);
    mkdirSync(folder);
    execFileSync("mount", mountWords(folder));
    cpSync(`${folder}.before`, folder, { recursive: true });
  }

  fill() {
    // Another process may take or free a block meanwhile.
    for (let free = this.free; free > 0; free = this.free) {
      try {
        writeFileSync(join(this.folder, "ballast"), Buffer.alloc(free), { flag: "a" });
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "ENOSPC") throw error;
      }
    }
  }

  /** Also takes the room that is freed meanwhile. Returns the way to make room again. */
  keepFull() {
    this.fill();
    const timer = setInterval(() => this.fill(), 5).unref();
    return () => {
      clearInterval(timer);
      rmSync(join(this.folder, "ballast"));
    };
  }

  /** Takes every inode that is left. */
  allowNoNewFile() {
    const { files, ffree } = statfsSync(this.folder);
    execFileSync("mount", ["-o", `remount,nr_inodes=${files - ffree + 10}`, this.folder]);
    for (let count = 0; statfsSync(this.folder).ffree > 0; count++)
      writeFileSync(join(this.folder, `empty-${count}`), "");
  }

  makeReadOnly() {
    execFileSync("mount", ["-o", "remount,ro", this.folder]);
  }

  unmount() {
    execFileSync("umount", ["--lazy", this.folder]);
  }

  private get free() {
    const { bavail, bsize } = statfsSync(this.folder);
    return bavail * bsize;
  }
}
