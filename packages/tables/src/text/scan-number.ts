const EXACT_POWERS = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const WIDEST = 60;
const SPLITTER = 2 ** 27 + 1;
const MARGIN = 2 ** -90;

/** 10^e for |e| <= WIDEST as the sum of two doubles, good to 106 bits. */
const POWER_HIGH = Float64Array.from({ length: 2 * WIDEST + 1 }, (_, index) => Number(`1e${index - WIDEST}`));
const POWER_LOW = POWER_HIGH.map((high, index) => {
  const scaled = ((10n ** BigInt(index)) << 400n) / 10n ** BigInt(WIDEST);
  return Number(scaled - BigInt(high * 2 ** 400)) / 2 ** 400;
});

/** left * right - product, exactly (Dekker 1971). */
function productError(left: number, right: number, product: number): number {
  const leftHigh = SPLITTER * left - (SPLITTER * left - left);
  const rightHigh = SPLITTER * right - (SPLITTER * right - right);
  const leftLow = left - leftHigh;
  const rightLow = right - rightHigh;
  return leftHigh * rightHigh - product + leftHigh * rightLow + leftLow * rightHigh + leftLow * rightLow;
}

/** (head * 10^tailDigits + tail) * 10^exponent in double-double, or NaN when it lies too near a tie to be rounded. */
function roundLong(head: number, tail: number, tailDigits: number, exponent: number): number {
  if (tailDigits > 15 || exponent < -WIDEST || exponent > WIDEST) return Number.NaN;
  const shifted = head * EXACT_POWERS[tailDigits];
  const rest = productError(head, EXACT_POWERS[tailDigits], shifted) + tail;
  const high = shifted + rest;
  const low = rest - (high - shifted);
  const power = POWER_HIGH[exponent + WIDEST];
  const product = high * power;
  const error = productError(high, power, product) + (high * POWER_LOW[exponent + WIDEST] + low * power);
  const above = product + (error + product * MARGIN);
  return above === product + (error - product * MARGIN) ? above : Number.NaN;
}

/**
 * Reads a plain number from the bytes without making a string, and returns where it ends. `values[index]` receives
 * exactly what `Number()` would give, or NaN when there is no number or this cannot be sure of its last bit.
 * Some byte that is no part of a number must follow.
 */
export function scanNumber(bytes: Uint8Array, from: number, mark: number, values: Float64Array, index: number): number {
  // Bundling turns a module's constants into variables, which would be loaded again for every byte.
  const PLUS = 0x2b;
  const MINUS = 0x2d;
  const ZERO = 0x30;
  const LETTER_E = 0x65;
  const negative = +(bytes[from] === MINUS);
  const start = from + negative;
  let at = start;
  let markAt = -1;
  // Nine digits fit a 32-bit integer, which adds up faster than a double.
  let head = 0;
  let byte = bytes[at];
  for (; head < 1e8; byte = bytes[++at]) {
    if ((byte - ZERO) >>> 0 <= 9) head = (Math.imul(head, 10) + byte - ZERO) | 0;
    else if (byte === mark && markAt < 0) markAt = at;
    else break;
  }
  let tail = 0;
  let tailDigits = 0;
  for (; ; byte = bytes[++at]) {
    if ((byte - ZERO) >>> 0 <= 9) {
      tail = tail * 10 + (byte - ZERO);
      tailDigits++;
    } else if (byte === mark && markAt < 0) markAt = at;
    else break;
  }
  let complete = at - start > (markAt < 0 ? 0 : 1);
  let exponent = markAt < 0 ? 0 : markAt + 1 - at;
  if (complete && (byte | 0x20) === LETTER_E) {
    const sign = bytes[++at];
    if (sign === MINUS || sign === PLUS) at++;
    const digitsAt = at;
    let written = 0;
    while (bytes[at] >= ZERO && bytes[at] <= ZERO + 9 && written < 1000) written = written * 10 + bytes[at++] - ZERO;
    complete = at > digitsAt;
    exponent += sign === MINUS ? -written : written;
  }
  let size = Number.NaN;
  // Fifteen digits and a power up to 10^22 are both exact, so one operation rounds correctly (Clinger 1990).
  if (complete && tailDigits <= 6 && exponent >= -22 && exponent <= 22) {
    const digits = head * EXACT_POWERS[tailDigits] + tail;
    size = exponent < 0 ? digits / EXACT_POWERS[-exponent] : digits * EXACT_POWERS[exponent];
  } else if (complete) size = roundLong(head, tail, tailDigits, exponent);
  // No branch on the sign, which cannot be predicted.
  values[index] = size * (1 - 2 * negative);
  return at;
}
