import { Worker } from "node:worker_threads";
import { threadCount } from "@fedspca/core";
import { CHUNK_BYTES } from "../sources/chunks.ts";
import { type Dialect, pieceIn, pieceMemory } from "./piece.ts";
import type { SplitRows } from "./splitter.ts";

export interface Briefing {
  readonly dialect: Dialect;
  readonly memory: WebAssembly.Memory;
  readonly capacity: number;
}

/** The whole lines of a piece from `from` to `to` are to be split. The answer is the number of rows. */
export interface Order {
  readonly index: number;
  readonly from: number;
  readonly to: number;
}

export interface Chunk {
  readonly bytes: Buffer;
  /** Valid only until the next chunk is asked for. */
  readonly ahead?: SplitRows;
}

export interface Threading {
  readonly threads: number;
  /** Threads start after this many bytes, so that neither a small file nor a look at the first rows pays for them. */
  readonly after: number;
  readonly script: URL;
}

const LF = 0x0a;
/** Splitting is at most three quarters of a reading, so the rest keeps up with no more threads than this. */
const MOST_THREADS = 4;
const CHUNKS_PER_THREAD = 8;
/** A chunk of a file, even if UTF-8 makes it twice as long. */
const CAPACITY = 2 * CHUNK_BYTES;

const usualThreading = (): Threading => ({
  threads: Math.min(threadCount(), MOST_THREADS),
  after: 8e6,
  script: new URL("./split-thread.js", import.meta.url),
});

/** A thread that cannot start, or that dies, costs only time: its chunks are split where they are read. */
class Helper {
  private thread?: Worker;
  private readonly waiting: ((rows?: number) => void)[] = [];

  constructor(script: URL, briefing: Briefing) {
    const giveUp = (): void => {
      this.thread = undefined;
      for (const answer of this.waiting.splice(0)) answer();
    };
    try {
      this.thread = new Worker(script, { workerData: briefing, execArgv: [] }).on("error", giveUp).on("exit", giveUp);
    } catch {
      return;
    }
    this.thread.on("message", (rows: number) => {
      this.waiting.shift()?.(rows);
      // A reading that is dropped half way must not keep the process alive.
      if (this.waiting.length === 0) this.thread?.unref();
    });
    this.thread.unref();
  }

  split(order: Order): Promise<number | undefined> {
    return new Promise((answer) => {
      if (!this.thread) return answer(undefined);
      if (this.waiting.push(answer) === 1) this.thread.ref();
      this.thread.postMessage(order);
    });
  }

  async stop(): Promise<void> {
    const { thread } = this;
    this.thread = undefined;
    await thread?.terminate();
  }
}

/** The collector does not count shared memory, so one for each part of a folder would pile up. */
let idle: { readonly depth: number; readonly memory: WebAssembly.Memory } | undefined;

function memoryFor(depth: number): WebAssembly.Memory {
  const memory = idle?.depth === depth ? idle.memory : pieceMemory(depth, CAPACITY, true);
  idle = undefined;
  return memory;
}

async function prepared(bytes: Buffer, helper: Helper, memory: WebAssembly.Memory, index: number): Promise<Chunk> {
  const [from, to] = [bytes.indexOf(LF) + 1, bytes.lastIndexOf(LF) + 1];
  if (from === to || to > CAPACITY) return { bytes };
  const piece = pieceIn(memory, index, CAPACITY);
  piece.bytes.set(bytes.subarray(0, to));
  const rows = await helper.split({ index, from, to });
  return rows === undefined ? { bytes } : { bytes, ahead: { piece, from, rows } };
}

/** The same chunks in the same order, whose whole lines other threads have split meanwhile. */
export async function* splitAhead(
  chunks: AsyncIterable<Buffer>,
  dialect: Dialect,
  { threads, after, script }: Threading = usualThreading(),
): AsyncIterable<Chunk> {
  const helpers: Helper[] = [];
  let memory: WebAssembly.Memory | undefined;
  const queue: Promise<Chunk>[] = [];
  const depth = threads * CHUNKS_PER_THREAD;
  let [passed, turn] = [0, 0];
  try {
    for await (const bytes of chunks) {
      passed += bytes.length;
      if (threads === 1 || passed <= after) {
        yield { bytes };
        continue;
      }
      memory ??= memoryFor(depth);
      helpers[turn % threads] ??= new Helper(script, { dialect, memory, capacity: CAPACITY });
      queue.push(prepared(bytes, helpers[turn % threads], memory, turn));
      turn = (turn + 1) % depth;
      if (queue.length === depth) yield* queue.splice(0, 1);
    }
    yield* queue;
  } catch (error) {
    // A fault in the rows comes before one further on in the file.
    yield* queue;
    throw error;
  } finally {
    await Promise.all(helpers.map((helper) => helper.stop()));
    if (memory) idle = { depth, memory };
  }
}
