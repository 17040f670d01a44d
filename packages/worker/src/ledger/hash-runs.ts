import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { bytesOfDoubles } from "@fedspca/protocol";
import { Draft, damaged } from "./ledger-files.ts";

// A file of row hashes, as doubles, in runs of this length that are each sorted. Memory then does not grow with rows.
const RUN_LENGTH = 1 << 17;
const READ_LENGTH = 1024;

export class HashRunWriter {
  readonly draft: Draft;
  private readonly run = new Float64Array(RUN_LENGTH);
  private filled = 0;

  constructor(folder: string) {
    this.draft = new Draft(folder);
  }

  add(hash: number): void {
    this.run[this.filled++] = hash;
    if (this.filled === RUN_LENGTH) this.flush();
  }

  flush(): void {
    this.draft.append(bytesOfDoubles(this.run.subarray(0, this.filled).sort()));
    this.filled = 0;
  }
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
function ascending(file: number, path: string): () => number {
  const count = fstatSync(file).size / 8;
  const runs = Array.from({ length: Math.ceil(count / RUN_LENGTH) }, (_, index) =>
    readRun(file, index * RUN_LENGTH, Math.min(count, (index + 1) * RUN_LENGTH)),
  );
  const advance = (run: Generator<number, undefined>): number => run.next().value ?? Number.POSITIVE_INFINITY;
  const heads = runs.map(advance);
  let last = 0;
  return () => {
    const least = Math.min(...heads);
    // These files have no checksum, but other bytes hardly ever read as ascending whole numbers.
    if (!(least >= last) || Math.floor(least) !== least) throw damaged(path);
    last = least;
    const index = heads.indexOf(least);
    if (index >= 0) heads[index] = advance(runs[index]);
    return least;
  };
}

/** In how many rows two files differ, a swap counting as one. It stops counting at `limit`. */
export function rowsChanged(leftPath: string, rightPath: string, limit: number): number {
  const files = [leftPath, rightPath].map((path) => openSync(path, "r"));
  try {
    const [nextLeft, nextRight] = [ascending(files[0], leftPath), ascending(files[1], rightPath)];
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
