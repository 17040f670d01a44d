import { closeSync, fdatasyncSync, fstatSync, openSync, readSync, writeFileSync } from "node:fs";
import { bytesOfDoubles } from "@fedspca/protocol";

// A file of row hashes, as doubles, in runs of this length that are each sorted. Memory then does not grow with rows.
const RUN_LENGTH = 1 << 17;
const READ_LENGTH = 1024;

export class HashRunWriter {
  private readonly path: string;
  private readonly run = new Float64Array(RUN_LENGTH);
  private filled = 0;

  constructor(path: string) {
    this.path = path;
    writeFileSync(path, "", { mode: 0o600 });
  }

  add(hash: number): void {
    this.run[this.filled++] = hash;
    if (this.filled === RUN_LENGTH) this.flush();
  }

  flush(): void {
    writeFileSync(this.path, bytesOfDoubles(this.run.subarray(0, this.filled).sort()), { flag: "a" });
    this.filled = 0;
  }
}

export function syncFile(path: string): void {
  const file = openSync(path, "r+");
  fdatasyncSync(file);
  closeSync(file);
}

function* readRun(file: number, from: number, to: number): Generator<number, undefined> {
  const buffer = new Float64Array(READ_LENGTH);
  for (let first = from; first < to; first += READ_LENGTH) {
    const piece = buffer.subarray(0, Math.min(READ_LENGTH, to - first));
    readSync(file, piece, 0, piece.byteLength, 8 * first);
    yield* piece;
  }
  return undefined;
}

/** Merges the runs. After the last hash it gives Infinity for ever. */
function ascending(file: number): () => number {
  const count = fstatSync(file).size / 8;
  const runs = Array.from({ length: Math.ceil(count / RUN_LENGTH) }, (_, index) =>
    readRun(file, index * RUN_LENGTH, Math.min(count, (index + 1) * RUN_LENGTH)),
  );
  const advance = (run: Generator<number, undefined>): number => run.next().value ?? Number.POSITIVE_INFINITY;
  const heads = runs.map(advance);
  return () => {
    const least = Math.min(...heads);
    const index = heads.indexOf(least);
    if (index >= 0) heads[index] = advance(runs[index]);
    return least;
  };
}

/** In how many rows two files differ, a swap counting as one. It stops counting at `limit`. */
export function rowsChanged(leftPath: string, rightPath: string, limit: number): number {
  const files = [leftPath, rightPath].map((path) => openSync(path, "r"));
  try {
    const [nextLeft, nextRight] = files.map(ascending);
    let [left, right, onlyLeft, onlyRight] = [nextLeft(), nextRight(), 0, 0];
    while (Number.isFinite(Math.min(left, right)) && Math.max(onlyLeft, onlyRight) < limit) {
      if (left < right) [left, onlyLeft] = [nextLeft(), onlyLeft + 1];
      else if (right < left) [right, onlyRight] = [nextRight(), onlyRight + 1];
      else [left, right] = [nextLeft(), nextRight()];
    }
    return Math.max(onlyLeft, onlyRight);
  } finally {
    for (const file of files) closeSync(file);
  }
}
