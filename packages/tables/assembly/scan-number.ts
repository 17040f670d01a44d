// AssemblyScript. A plain number from its bytes: exactly what `Number()` would give, or NaN.
// The memory begins with 10^e for |e| <= WIDEST, each as the sum of two doubles, good to 106 bits.
const WIDEST = 60;
const SPLITTER: f64 = 134217729;
/** 2^-90 */
const MARGIN: f64 = 8.077935669463161e-28;
const PLUS = 0x2b;
const MINUS = 0x2d;
const ZERO = 0x30;
const LETTER_E = 0x65;

export function byteAt(at: usize): i32 {
  return load<u8>(at);
}

function powerOfTen(exponent: i32): f64 {
  return load<f64>((exponent + WIDEST) << 4);
}

/** left * right - product, exactly (Dekker 1971). */
function productError(left: f64, right: f64, product: f64): f64 {
  const leftHigh = SPLITTER * left - (SPLITTER * left - left);
  const rightHigh = SPLITTER * right - (SPLITTER * right - right);
  const leftLow = left - leftHigh;
  const rightLow = right - rightHigh;
  return leftHigh * rightHigh - product + leftHigh * rightLow + leftLow * rightHigh + leftLow * rightLow;
}

/** (head * 10^tailDigits + tail) * 10^exponent in double-double, or NaN when it lies too near a tie to be rounded. */
function roundLong(head: f64, tail: f64, tailDigits: i32, exponent: i32): f64 {
  if (tailDigits > 15 || exponent < -WIDEST || exponent > WIDEST) return f64.NaN;
  const shifted = head * powerOfTen(tailDigits);
  const rest = productError(head, powerOfTen(tailDigits), shifted) + tail;
  const high = shifted + rest;
  const low = rest - (high - shifted);
  const power = powerOfTen(exponent);
  const powerLow = load<f64>((exponent + WIDEST) << 4, 8);
  const product = high * power;
  const error = productError(high, power, product) + (high * powerLow + low * power);
  const above = product + (error + product * MARGIN);
  return above === product + (error - product * MARGIN) ? above : f64.NaN;
}

/** No branch on the sign, which cannot be predicted. */
function storeSigned(target: usize, size: f64, negative: i32): void {
  store<f64>(target, size * <f64>(1 - 2 * negative));
}

/** Any number, a byte at a time. */
function scanLong(from: usize, mark: i32, target: usize): usize {
  const negative = <i32>(byteAt(from) === MINUS);
  const start = from + negative;
  let at = start;
  let markAt: usize = 0;
  let head = 0;
  let tail: i64 = 0;
  let tailDigits = 0;
  for (; ; at++) {
    const digit = byteAt(at) - ZERO;
    if (<u32>digit > 9) {
      if (digit + ZERO !== mark || markAt !== 0) break;
      markAt = at;
    } else if (head < 100000000) head = 10 * head + digit;
    else {
      tail = 10 * tail + digit;
      tailDigits++;
    }
  }
  let complete = <i32>(at - start) > <i32>(markAt !== 0);
  let exponent = markAt === 0 ? 0 : <i32>(markAt + 1 - at);
  if (complete && (byteAt(at) | 0x20) === LETTER_E) {
    const sign = byteAt(++at);
    if (sign === MINUS || sign === PLUS) at++;
    const digitsAt = at;
    let written = 0;
    while (<u32>(byteAt(at) - ZERO) <= 9 && written < 1000) written = 10 * written + byteAt(at++) - ZERO;
    complete = at > digitsAt;
    exponent += sign === MINUS ? -written : written;
  }
  let size = f64.NaN;
  // Fifteen digits and a power up to 10^22 are both exact, so one operation rounds correctly (Clinger 1990).
  if (complete && tailDigits <= 6 && exponent >= -22 && exponent <= 22) {
    const digits = <f64>head * powerOfTen(tailDigits) + <f64>tail;
    size = exponent < 0 ? digits / powerOfTen(-exponent) : digits * powerOfTen(exponent);
  } else if (complete) size = roundLong(<f64>head, <f64>tail, tailDigits, exponent);
  storeSigned(target, size, negative);
  return at;
}

/** Sixteen digits, the first the highest, as one integer: neighbours join into twos, fours and eights. */
function joined(digits: v128): i64 {
  const twos = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 256 + 1)), 8);
  const fours = i32x4.dot_i16x8_s(twos, i32x4.splat(0x10000 + 100));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(fours, fours), i32x4.splat(0x10000 + 10000));
  return <i64>i32x4.extract_lane(eights, 0) * 100000000 + <i64>i32x4.extract_lane(eights, 1);
}

/**
 * Stores the number at `target`, and returns where it ends. NaN says that there is no number, or that its last bit is
 * not sure. Some byte that is no part of a number must follow, and sixteen bytes must be readable. A mark of -1 is none.
 */
export function scanNumber(from: usize, mark: i32, target: usize): usize {
  // Most numbers have under sixteen bytes and no exponent. Those are read at once, with a bit for each byte.
  const bytes = v128.load(from);
  const zeros = i8x16.splat(<i8>ZERO);
  const negative = <i32>(byteAt(from) === MINUS);
  const digits = i8x16.bitmask(i8x16.le_u(i8x16.sub(bytes, zeros), i8x16.splat(9)));
  const others = ~digits ^ negative;
  const marks = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(<i8>mark))) & ~(mark >> 31);
  const markBit = others & -others & marks;
  const length = ctz(others ^ markBit);
  const isShort = length < 16 && (digits & ((1 << length) - 1)) !== 0;
  if (!isShort || (byteAt(from + length) | 0x20) === LETTER_E) return scanLong(from, mark, target);

  // The digits move to the right end, and those before the mark close the gap. The sign becomes a zero.
  const markAt = 31 - clz(markBit);
  const lanes = i8x16(-16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1);
  const places = i8x16.add(lanes, i8x16.splat(<i8>length));
  const closed = i8x16.add(places, i8x16.le_s(places, i8x16.splat(<i8>markAt)));
  const whole = joined(i8x16.swizzle(i8x16.sub_sat_u(bytes, zeros), closed));
  storeSigned(target, <f64>whole / powerOfTen(select<i32>(length - 1 - markAt, 0, markBit)), negative);
  return from + length;
}
