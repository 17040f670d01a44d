// A snapshot holds a 16-bit hash of each cell of a table, row by row. Its file is named by its own SHA-256.
import { createHash } from "node:crypto";
import { closeSync, existsSync, openSync, readFileSync, readSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Matrix } from "@fedspca/numerics";
import { patiently, syncFolder } from "@fedspca/protocol";
import { Draft, damaged, requireSize, syncFile } from "./ledger-files.ts";
import { mix } from "./row-hashes.ts";
import type { Snapshot, View, ViewColumn } from "./row-set.ts";

export const KEPT = ".cells";
const READ_CELLS = 1 << 19;

const keptPath = (folder: string, { digest }: Snapshot): string => join(folder, digest + KEPT);
const draftPath = (folder: string, { digest }: Snapshot): string => join(folder, `${digest}.draft`);
const bytesOf = ({ buffer, byteOffset, byteLength }: Uint16Array): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

/** The hashes are stored, so these two functions must never change within a format. A gap is 0. */
export function hashNumbers({ rows, columns, data }: Matrix, chosen: Int32Array): Uint16Array {
  const words = new Int32Array(data.buffer, data.byteOffset, 2 * data.length);
  const cells = new Uint16Array(rows * chosen.length);
  for (let row = 0, filled = 0; row < rows; row++) {
    for (let index = 0; index < chosen.length; index++, filled++) {
      const cell = row * columns + chosen[index];
      if (data[cell] === 0) cells[filled] = 1;
      else if (!Number.isNaN(data[cell])) cells[filled] = mix(mix(words[2 * cell + 1]) ^ words[2 * cell]);
    }
  }
  return cells;
}

export function hashLabels(columns: readonly (readonly string[])[], rows: number): Uint16Array {
  const cells = new Uint16Array(rows * columns.length);
  for (const [column, labels] of columns.entries()) {
    for (const [row, label] of labels.entries()) {
      let hash = 0;
      for (let at = 0; at < label.length; at++) hash = mix(hash + label.charCodeAt(at));
      cells[row * columns.length + column] = hash;
    }
  }
  return cells;
}

export class SnapshotWriter {
  private readonly draft: Draft;
  private readonly hash = createHash("sha256");

  constructor(
    private readonly folder: string,
    private readonly width: number,
  ) {
    this.draft = new Draft(folder);
  }

  add(cells: Uint16Array): void {
    this.hash.update(cells);
    this.draft.append(bytesOf(cells));
  }

  finish(rows: number): Snapshot {
    const snapshot = { digest: this.hash.digest("hex"), rows, width: this.width };
    if (existsSync(keptPath(this.folder, snapshot))) rmSync(this.draft.path);
    else patiently(() => renameSync(this.draft.path, draftPath(this.folder, snapshot)));
    return snapshot;
  }
}

/** Puts a snapshot on the disk for good. */
export function keepSnapshot(folder: string, snapshot: Snapshot): void {
  if (existsSync(keptPath(folder, snapshot))) return;
  syncFile(draftPath(folder, snapshot));
  patiently(() => renameSync(draftPath(folder, snapshot), keptPath(folder, snapshot)));
  syncFolder(folder);
}

export function requireKept(folder: string, snapshot: Snapshot): void {
  requireSize(keptPath(folder, snapshot), 2 * snapshot.rows * snapshot.width);
}

function pathOf(folder: string, snapshot: Snapshot): string {
  const path = [keptPath(folder, snapshot), draftPath(folder, snapshot)].find(existsSync);
  if (!path) throw damaged(keptPath(folder, snapshot));
  return path;
}

/** All of a small snapshot. Throws if its file is damaged. */
export function readSnapshot(folder: string, snapshot: Snapshot): Uint8Array {
  const path = pathOf(folder, snapshot);
  const bytes = new Uint8Array(readFileSync(path));
  if (createHash("sha256").update(bytes).digest("hex") !== snapshot.digest) throw damaged(path);
  return bytes;
}

/** Gives each row of the table a hash of its cells in these columns, as two words. Throws if a file is damaged. */
export function hashEachRow(
  folder: string,
  { snapshots }: View,
  columns: readonly ViewColumn[],
  receive: (place: number, high: number, low: number) => void,
): void {
  const [{ rows, width: widest }] = snapshots;
  const step = Math.ceil(READ_CELLS / Math.max(widest, 1));
  const readers = snapshots.map((snapshot, index) => {
    const path = pathOf(folder, snapshot);
    // Pairs of a place in the row and a salt, which is the same for the matching column of the other view.
    const picks = Int32Array.from(
      columns.flatMap(({ snapshot, at }, order) => (snapshot === index ? [at, order << 16] : [])),
    );
    return { ...snapshot, path, picks, cells: new Uint16Array(step * snapshot.width), hash: createHash("sha256") };
  });
  const files = readers.map(({ path }) => openSync(path, "r"));
  try {
    for (let first = 0; first < rows; first += step) {
      const count = Math.min(step, rows - first);
      for (const [index, { cells, width, hash }] of readers.entries()) {
        const piece = bytesOf(cells.subarray(0, count * width));
        hash.update(piece.subarray(0, readSync(files[index], piece, 0, piece.length, 2 * first * width)));
      }
      for (let row = 0; row < count; row++) {
        let high = 0;
        let low = 0;
        for (const { cells, width, picks } of readers) {
          for (let pick = 0; pick < picks.length; pick += 2) {
            const word = mix(cells[row * width + picks[pick]] ^ picks[pick + 1] ^ 0x9e3779b9);
            high = (high + word) | 0;
            low = (low + mix(word)) | 0;
          }
        }
        receive(first + row, high, low);
      }
    }
  } finally {
    for (const file of files) closeSync(file);
  }
  for (const { hash, digest, path } of readers) if (hash.digest("hex") !== digest) throw damaged(path);
}
