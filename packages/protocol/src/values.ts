import { Matrix } from "@fedspca/numerics";
import { fedspca as wire } from "./generated/wire.js";

/** A view, not a copy. Every platform that Node supports with WebAssembly SIMD is little-endian. */
export function bytesOfDoubles(values: Float64Array): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
}

/** A copy, since decoded bytes are not aligned. */
export function doublesOfBytes(bytes: Uint8Array): Float64Array {
  if (bytes.length % 8 !== 0) throw new RangeError("The bytes are no whole number of doubles");
  return new Float64Array(new Uint8Array(bytes).buffer);
}

function toWire(value: unknown): wire.IValue {
  if (value === null || value === undefined) return {};
  if (typeof value === "boolean") return { flag: value };
  if (typeof value === "number") return { number: value };
  if (typeof value === "string") return { text: value };
  if (value instanceof Float64Array) return { vector: bytesOfDoubles(value) };
  if (value instanceof Matrix)
    return { matrix: { rows: value.rows, columns: value.columns, data: bytesOfDoubles(value.data) } };
  if (Array.isArray(value)) return { list: { items: value.map(toWire) } };
  if (Object.getPrototypeOf(value) !== Object.prototype) throw new TypeError("A step's value has no wire form");
  const fields = Object.entries(value).filter(([, item]) => item !== undefined);
  return { fields: { names: fields.map(([name]) => name), items: fields.map(([, item]) => toWire(item)) } };
}

function fromWire(value: wire.IValue): unknown {
  const { vector, matrix, list, fields } = value;
  if (matrix) return new Matrix(matrix.rows ?? 0, matrix.columns ?? 0, doublesOfBytes(matrix.data ?? new Uint8Array()));
  if (list) return (list.items ?? []).map(fromWire);
  if (fields)
    return Object.fromEntries((fields.items ?? []).map((item, index) => [fields.names?.[index], fromWire(item)]));
  if (Object.hasOwn(value, "vector") && vector) return doublesOfBytes(vector);
  const scalar = (["flag", "number", "text"] as const).find((kind) => Object.hasOwn(value, kind));
  return scalar ? value[scalar] : null;
}

export function encodeValue(value: unknown): Uint8Array {
  return wire.Value.encode(toWire(value)).finish();
}

/** Undefined for bytes that are no value. The caller checks the shape, with the step's schema. */
export function decodeValue(bytes: Uint8Array): unknown {
  try {
    return fromWire(wire.Value.decode(bytes));
  } catch {
    return undefined;
  }
}
