import { kernels, workspace } from "./kernels.ts";

/** Fixed-point numbers modulo 2^(64 words). Adding them is exact, so neither order nor masks change a total. */
export interface Ring {
  /** Half a word holds a whole number. Its terms may wrap around, so only their total must fit. */
  readonly words: number;
  readonly fractionBits: number;
  /** For terms whose total is known to be no larger than each may be. */
  readonly isBounded?: boolean;
}

/** Each term leaves this many bits free, so that a total of up to 2^HEADROOM_BITS terms cannot wrap around. */
const HEADROOM_BITS = 12;
const CHUNK = 4096;
/** A multiple of every ring's element size. */
export const PIECE_BYTES = 1 << 15;

const limitBits = ({ words, fractionBits, isBounded }: Ring): number =>
  64 * words - fractionBits - 1 - (isBounded ? 0 : HEADROOM_BITS);
const bytesOf = (array: Float64Array | Int32Array): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
const halfWords = (bytes: Uint8Array): Int32Array => new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);

/** The magnitude that every term must stay below. */
export function ringLimit(ring: Ring): number {
  return 2 ** limitBits(ring);
}

export function ringBytes(ring: Ring, count: number): number {
  return 8 * ring.words * count;
}

/** The values as ring elements, or undefined when one is not finite or not below `ringLimit`. */
export function ringEncode(ring: Ring, values: Float64Array): Uint8Array | undefined {
  if (ring.words < 1)
    return values.every(Number.isFinite) ? bytesOf(new Int32Array(values.map(Math.round))) : undefined;
  const encoded = new Uint8Array(ringBytes(ring, values.length));
  const [source, target] = workspace(CHUNK, CHUNK * ring.words);
  for (let first = 0; first < values.length; first += CHUNK) {
    const count = Math.min(CHUNK, values.length - first);
    source.set(values.subarray(first, first + count));
    const { words, fractionBits } = ring;
    const fault = kernels.ringEncode(source.byteOffset, count, words, fractionBits, limitBits(ring), target.byteOffset);
    if (fault >= 0) return undefined;
    encoded.set(bytesOf(target).subarray(0, ringBytes(ring, count)), ringBytes(ring, first));
  }
  return encoded;
}

/** A term of a sum, asked for piece by piece and in order, so that it need never exist whole. */
export interface RingTerm {
  readonly sign: 1 | -1;
  piece(from: number, to: number): Uint8Array;
}

/** Adds the terms to `total`, in place. Each piece of the total stays in the cache while all terms pass. */
export function ringAddAll(ring: Ring, total: Uint8Array, terms: readonly RingTerm[]): void {
  const [left, right] = workspace(PIECE_BYTES / 8, PIECE_BYTES / 8).map(bytesOf);
  for (let from = 0; from < total.length; from += PIECE_BYTES) {
    const to = Math.min(from + PIECE_BYTES, total.length);
    left.set(total.subarray(from, to));
    for (const { sign, piece } of terms) {
      right.set(piece(from, to));
      const count = (to - from) / ringBytes(ring, 1);
      if (ring.words < 1) addHalfWords(halfWords(left), halfWords(right), count, sign);
      else kernels.ringAdd(left.byteOffset, right.byteOffset, count, ring.words, sign < 0);
    }
    total.set(left.subarray(0, to - from), from);
  }
}

function addHalfWords(total: Int32Array, term: Int32Array, count: number, sign: 1 | -1): void {
  for (let index = 0; index < count; index++) total[index] += sign * term[index];
}

export function ringAdd(ring: Ring, total: Uint8Array, term: Uint8Array, sign: 1 | -1 = 1): void {
  if (total.length !== term.length) throw new RangeError("The lengths differ");
  ringAddAll(ring, total, [{ sign, piece: (from, to) => term.subarray(from, to) }]);
}

export function ringDecode(ring: Ring, encoded: Uint8Array): Float64Array {
  if (ring.words < 1) return new Float64Array(halfWords(new Uint8Array(encoded)));
  const values = new Float64Array(encoded.length / ringBytes(ring, 1));
  const [source, target] = workspace(CHUNK * ring.words, CHUNK);
  for (let first = 0; first < values.length; first += CHUNK) {
    const count = Math.min(CHUNK, values.length - first);
    bytesOf(source).set(encoded.subarray(ringBytes(ring, first), ringBytes(ring, first + count)));
    kernels.ringDecode(source.byteOffset, count, ring.words, 2 ** -ring.fractionBits, target.byteOffset);
    values.set(target.subarray(0, count), first);
  }
  return values;
}
