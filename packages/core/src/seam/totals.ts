import { Matrix, type Ring, ringAdd, ringBytes, ringDecode, ringEncode, ringLimit } from "@fedspca/numerics";
import { SiteError } from "../errors.ts";
import type { Job } from "../job/job.ts";
import { allFinite, type SumStep, type Totals } from "./step.ts";

const RINGS = {
  counts: { words: 1, fractionBits: 0 },
  relative: { words: 2, fractionBits: 68 },
  raw: { words: 8, fractionBits: 256 },
  "64 bits": { words: 1, fractionBits: 0, isBounded: true },
  "32 bits": { words: 0.5, fractionBits: 0, isBounded: true },
} satisfies Record<string, Ring>;

/**
 * Every federation adds replies in this ring, with masks or without, so that all give the same bits. Standardised
 * columns bound every value by rows x columns; any other scaling bounds nothing, and gets the wide ring.
 */
export function ringFor(step: Pick<SumStep<unknown, Totals>, "units">, job: Job): Ring {
  if (step.units === "scaled") return job.scale === "sd" ? RINGS.relative : RINGS.raw;
  return RINGS[step.units];
}

/** Without masks a reply travels as doubles, unless the ring's elements are shorter. */
export function travelsEncoded(ring: Ring): boolean {
  return ring.words < 1;
}

function valuesOf(part: Totals[string]): ArrayLike<number> {
  if (typeof part === "number") return [part];
  return part instanceof Matrix ? part.data : part;
}

export function countValues(totals: Totals): number {
  return Object.values(totals).reduce<number>((count, part) => count + valuesOf(part).length, 0);
}

export const misfit = (): SiteError => new SiteError("failed", "a step's input does not fit the data.");

/** A reply as one vector, in the order of the step's declared shape. Nothing outside that shape is ever sent. */
export function flatten(reply: Totals, shape: Totals): Float64Array {
  const values = new Float64Array(countValues(shape));
  let offset = 0;
  for (const [key, part] of Object.entries(shape)) {
    const source = valuesOf(reply[key]);
    if (source.length !== valuesOf(part).length) throw misfit();
    values.set(source, offset);
    offset += source.length;
  }
  return values;
}

export function toRing(ring: Ring, values: Float64Array): Uint8Array {
  const encoded = ringEncode(ring, values);
  if (encoded) return encoded;
  if (values.some(Number.isNaN))
    throw new SiteError("failed", "a reply holds NaN. Check the job's penalties and data.");
  const size = allFinite(values) ? `is beyond ${ringLimit(ring).toExponential(0)}` : "is infinite";
  throw new SiteError(
    "input",
    `overflow: a value to be summed ${size}. Express very large columns in larger units, or lower lambda and rho.`,
  );
}

/** Adds the sites' encoded replies, and gives the total as one vector. */
export function ringTotal(ring: Ring, count: number, replies: Iterable<Uint8Array>): Float64Array {
  const total = new Uint8Array(ringBytes(ring, count));
  for (const reply of replies) ringAdd(ring, total, reply);
  return ringDecode(ring, total);
}

export function unflatten<Out extends Totals>(values: Float64Array, shape: Out): Out {
  let offset = 0;
  const parts = Object.entries(shape).map(([key, part]) => {
    const slice = values.slice(offset, offset + valuesOf(part).length);
    offset += slice.length;
    if (typeof part === "number") return [key, slice[0]];
    return [key, part instanceof Matrix ? new Matrix(part.rows, part.columns, slice) : slice];
  });
  return Object.fromEntries(parts) as Out;
}
