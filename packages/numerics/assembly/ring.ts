// AssemblyScript. Two's-complement fixed-point numbers of `words` little-endian 64-bit words each.

function negate(element: usize, words: i32): void {
  let carry: u64 = 1;
  for (let word = 0; word < words; word++) {
    const at = element + ((<usize>word) << 3);
    const next = ~load<u64>(at) + carry;
    carry = <u64>(next < carry);
    store<u64>(at, next);
  }
}

/** Returns the index of the first value that is not finite or reaches 2^limitBits, or -1. */
export function ringEncode(
  values: usize,
  count: i32,
  words: i32,
  fractionBits: i32,
  limitBits: i32,
  target: usize,
): i32 {
  memory.fill(target, 0, (<usize>(count * words)) << 3);
  for (let index = 0; index < count; index++) {
    const bits = load<u64>(values + ((<usize>index) << 3));
    const exponent = <i32>((bits >> 52) & 0x7ff) - 1023;
    if (exponent >= limitBits) return index;
    let mantissa = (bits & (((<u64>1) << 52) - 1)) | ((<u64>1) << 52);
    let shift = exponent - 52 + fractionBits;
    if (shift < -53) continue;
    if (shift < 0) {
      mantissa = (mantissa + ((<u64>1) << (<u64>(-shift - 1)))) >> <u64>-shift;
      shift = 0;
    }
    const element = target + ((<usize>(index * words)) << 3);
    const at = element + ((<usize>(shift >> 6)) << 3);
    const offset = <u64>(shift & 63);
    store<u64>(at, mantissa << offset);
    if (offset > 11) store<u64>(at, mantissa >> (64 - offset), 8);
    if (bits >> 63) negate(element, words);
  }
  return -1;
}

/** total += term, or total -= term (as total + ~term + 1), element by element. */
export function ringAdd(total: usize, term: usize, count: i32, words: i32, subtract: bool): void {
  const flip: u64 = subtract ? ~(<u64>0) : 0;
  // The usual ring, without the inner loop: this is where masking spends its time.
  for (; words === 2 && count > 0; count--, total += 16, term += 16) {
    const before = load<u64>(total);
    const low = load<u64>(term);
    const high = load<u64>(term, 8);
    store<u64>(total, subtract ? before - low : before + low);
    store<u64>(
      total,
      load<u64>(total, 8) + (subtract ? -high - <u64>(before < low) : high + <u64>(before + low < low)),
      8,
    );
  }
  for (let index = 0; index < count; index++) {
    let carry = <u64>subtract;
    for (let word = 0; word < words; word++) {
      const before = load<u64>(total);
      const partial = before + (load<u64>(term) ^ flip);
      const next = partial + carry;
      carry = <u64>(partial < before) | <u64>(next < partial);
      store<u64>(total, next);
      total += 8;
      term += 8;
    }
  }
}

/** Overwrites `elements`. `unit` is the value of the lowest bit. */
export function ringDecode(elements: usize, count: i32, words: i32, unit: f64, target: usize): void {
  for (let index = 0; index < count; index++) {
    const element = elements + ((<usize>(index * words)) << 3);
    const negative = load<i64>(element + ((<usize>(words - 1)) << 3)) < 0;
    if (negative) negate(element, words);
    let value: f64 = 0;
    for (let word = words - 1; word >= 0; word--) {
      value = value * 4294967296.0 * 4294967296.0 + <f64>load<u64>(element + ((<usize>word) << 3));
    }
    store<f64>(target + ((<usize>index) << 3), (negative ? -value : value) * unit);
  }
}
