import { Worker } from "node:worker_threads";
import { bytesFor, layOut, PAGE_BYTES } from "./kernels.ts";

/** The exports of ../assembly/scatter.ts, where each is described. */
interface ScatterKernels {
  scanRows(source: number, rows: number, width: number, sums: number, extremes: number, stride: number): void;
  offerStrips(source: number, rows: number, width: number, center: number, packed: number, target: number): void;
  takeStrips(): void;
}

/** The kernels keep the work on offer at the start of the memory. Its first word counts the strips not yet taken. */
const OFFER_LENGTH = 4;
const UNFINISHED = 1;
/** Enough for most tables. A page costs nothing until it is touched. */
const LEAST_BYTES = 2 ** 24;

/** A helper leaves when it has had no work for two seconds. */
const HELPER = `import("node:worker_threads").then(({ workerData: { module, memory } }) => {
  const { takeStrips } = new WebAssembly.Instance(module, { env: { memory } }).exports;
  while (Atomics.wait(new Int32Array(memory.buffer), 0, 0, 2000) !== "timed-out") takeStrips();
});`;

/** A memory, the kernels on it, and the threads that help. The memory never grows, so no thread can see it too small. */
export class Crew {
  readonly kernels: ScatterKernels;
  private readonly memory: WebAssembly.Memory;
  private helpers = 0;
  private mayHire = true;

  constructor(
    private readonly module: WebAssembly.Module,
    lengths: readonly number[],
  ) {
    const pages = Math.ceil(Math.max(LEAST_BYTES, bytesFor([OFFER_LENGTH, ...lengths])) / PAGE_BYTES);
    this.memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    this.kernels = new WebAssembly.Instance(module, { env: { memory: this.memory } })
      .exports as unknown as ScatterKernels;
  }

  holds(lengths: readonly number[]): boolean {
    return bytesFor([OFFER_LENGTH, ...lengths]) <= this.memory.buffer.byteLength;
  }

  /** They hold stale values, and last until the next call. */
  arrays(lengths: readonly number[]): Float64Array[] {
    return layOut(this.memory.buffer, [OFFER_LENGTH, ...lengths]).slice(1);
  }

  /** Nothing waits for a helper to start, so one that cannot start costs only time. */
  hire(helpers: number): void {
    const giveUp = (): void => {
      this.mayHire = false;
    };
    try {
      for (; this.mayHire && this.helpers < helpers; this.helpers++) {
        new Worker(HELPER, { eval: true, execArgv: [], workerData: { module: this.module, memory: this.memory } })
          .on("error", giveUp)
          .on("exit", () => this.helpers--)
          .unref();
      }
    } catch {
      giveUp();
    }
  }

  /** Works on the strips that are on offer, and returns when the helpers have finished theirs. */
  finishStrips(): void {
    this.kernels.takeStrips();
    const words = new Int32Array(this.memory.buffer);
    for (let left = Atomics.load(words, UNFINISHED); left > 0; left = Atomics.load(words, UNFINISHED)) {
      Atomics.wait(words, UNFINISHED, left);
    }
  }
}
