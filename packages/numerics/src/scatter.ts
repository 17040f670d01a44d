import { setFlagsFromString } from "node:v8";
import { Crew } from "./crew.ts";
import { fusedScatterBase64, plainScatterBase64 } from "./generated/kernels.ts";
import { binaryOf } from "./kernels.ts";
import { Matrix } from "./matrix.ts";

/** `fused` rounds a product and its sum once, and `plain` twice, so their last bits differ. `plain` runs everywhere. */
export const KERNELS = ["plain", "fused"] as const;
export type Kernel = (typeof KERNELS)[number];

export interface ScatterOptions {
  /** By default the fastest. */
  readonly kernel?: Kernel;
  /** The bits are the same for any number. */
  readonly threads: number;
}

export interface BatchScatter {
  readonly mean: Float64Array;
  /** On and above its diagonal, the sums of products about the mean. It has spare columns. */
  readonly upper: Matrix;
}

/** What it is given lasts only during the call. */
type Receiver = (scatter: BatchScatter) => void;

/** A batch of fewer multiplications gains nothing from fusing or from threads, and has the same bits on any machine. */
const LARGE = 2 ** 24;
/** A thread takes as long to start as this many multiplications. */
const WORTH_THREADS = 2 ** 30;

const BINARIES = { plain: plainScatterBase64, fused: fusedScatterBase64 };
const crews: Partial<Record<Kernel, Crew>> = {};
let fastest: Kernel | undefined;
let multiplied = 0;
let finishLast: (() => void) | undefined;

/** Hands the last batch's scatter to its receiver, if that is still to do. */
export function settleScatter(): void {
  const finish = finishLast;
  finishLast = undefined;
  finish?.();
}

/** A batch in a crew's memory. `packed` and `products` are there only when they were asked for. */
interface Scanned extends Record<"source" | "sums" | "packed" | "products", Float64Array> {
  readonly crew: Crew;
}

function scan(kernel: Kernel, { rows, columns, data }: Matrix, extremes: Matrix, withProducts: boolean): Scanned {
  settleScatter();
  const stride = 4 * Math.ceil(columns / 4);
  const lengths = [data.length, stride, 4 * stride, ...(withProducts ? [rows * stride, stride * stride] : [])];
  if (!crews[kernel]?.holds(lengths))
    crews[kernel] = new Crew(new WebAssembly.Module(binaryOf(BINARIES[kernel])), lengths);
  const crew = crews[kernel];
  const [source, sums, bounds, packed, products] = crew.arrays(lengths);
  source.set(data);
  sums.fill(0);
  for (let row = 0; row < 4; row++) bounds.set(extremes.row(row), row * stride);
  crew.kernels.scanRows(source.byteOffset, rows, columns, sums.byteOffset, bounds.byteOffset, stride);
  for (let row = 0; row < 4; row++) extremes.row(row).set(bounds.subarray(row * stride, row * stride + columns));
  return { crew, source, sums, packed, products };
}

function scatterWith(kernel: Kernel, batch: Matrix, extremes: Matrix, helpers: number, receive: Receiver): boolean {
  const { rows, columns, data } = batch;
  const { crew, source, sums, packed, products } = scan(kernel, batch, extremes, true);
  // Measuring from the first row keeps a constant column's mean exact.
  const mean = data.slice(0, columns).map((first, column) => first + sums[column] / rows);
  if (mean.some(Number.isNaN)) return false;
  sums.set(mean);
  crew.hire(helpers);
  crew.kernels.offerStrips(source.byteOffset, rows, columns, sums.byteOffset, packed.byteOffset, products.byteOffset);
  finishLast = () => {
    crew.finishStrips();
    receive({ mean, upper: new Matrix(sums.length, sums.length, products) });
  };
  if (helpers === 0) settleScatter();
  return true;
}

/** Takes a batch into `extremes`, whose four rows hold each column's two lowest and two highest cells, ascending. */
export function addExtremes(batch: Matrix, extremes: Matrix): void {
  scan("plain", batch, extremes, false);
}

/**
 * As `addExtremes`, and starts on the batch's mean and scatter, or returns false if a cell is missing. Other threads
 * work on while the caller reads its next rows: `receive` is called by the next batch, or by `settleScatter`.
 */
export function startScatter(batch: Matrix, extremes: Matrix, options: ScatterOptions, receive: Receiver): boolean {
  const size = batch.rows * batch.columns ** 2;
  if (size < LARGE) return scatterWith("plain", batch, extremes, 0, receive);
  multiplied += size;
  const helpers = multiplied < WORTH_THREADS ? 0 : options.threads - 1;
  return scatterWith(options.kernel ?? fastestKernel(), batch, extremes, helpers, receive);
}

/** The runtime may take the instruction and still round twice, so only a sum that tells the two apart can decide. */
function fuses(): boolean {
  const binary = binaryOf(fusedScatterBase64);
  // Node 20 has it behind a flag.
  if (!WebAssembly.validate(binary)) setFlagsFromString("--experimental-wasm-relaxed-simd");
  if (!WebAssembly.validate(binary)) return false;
  // x x - x x, for x x = 1 + 2^-29 + 2^-60: the first product loses its last term, and a fused second one does not.
  const x = 1 + 2 ** -30;
  const batch = new Matrix(4, 2, Float64Array.of(x, x, x, -x, -x, 0, -x, 0));
  let rest = 0;
  scatterWith("fused", batch, new Matrix(4, 2), 0, ({ upper }) => {
    rest = upper.get(0, 1);
  });
  return rest === -(2 ** -60);
}

export function fastestKernel(): Kernel {
  fastest ??= fuses() ? "fused" : "plain";
  return fastest;
}
