// The exact sampler of Canonne, Kamath and Steinke (2020). It uses whole numbers alone: the gaps between floating-point
// values would give the sum away.
import { randomFillSync } from "node:crypto";

/** 32 uniformly random bits. */
export type Words = () => number;

/** From the operating system. Nothing can seed it. */
export function secureWords(): Words {
  const buffer = new Uint32Array(4096);
  let next = buffer.length;
  return () => {
    if (next === buffer.length) {
      randomFillSync(buffer);
      next = 0;
    }
    return buffer[next++];
  };
}

/** Uniform on 0 to `limit` - 1, for a limit of up to 2^53. */
function below(limit: number, word: Words): number {
  const range = limit <= 2 ** 32 ? 2 ** 32 : 2 ** 53;
  for (;;) {
    const value = range === 2 ** 32 ? word() : (word() >>> 11) * 2 ** 32 + word();
    if (value < range - (range % limit)) return value % limit;
  }
}

/** True with probability numerator / denominator: random digits are compared with the fraction's, until they differ. */
function flip(numerator: bigint, denominator: bigint, word: Words): boolean {
  for (let rest = numerator << 32n; ; rest = (rest % denominator) << 32n) {
    const [drawn, digit] = [word(), Number(rest / denominator)];
    if (drawn !== digit) return drawn < digit;
  }
}

/** True with probability exp(-p), given a coin that is true with probability p. */
function survives(coin: () => boolean, word: Words): boolean {
  let trials = 1;
  while ((trials === 1 || below(trials, word) === 0) && coin()) trials += 1;
  return trials % 2 === 1;
}

const always = (): boolean => true;

/** P(x) is proportional to exp(-|x| / scale). */
function discreteLaplace(scale: number, word: Words): number {
  for (;;) {
    let size = below(scale, word);
    if (!survives(() => below(scale, word) < size, word)) continue;
    while (survives(always, word)) size += scale;
    if (word() & 1) return size;
    if (size > 0) return -size;
  }
}

/** P(x) is proportional to exp(-x^2 / (2 scale^2)), for a whole number `scale`. */
export function discreteGaussian(scale: number, word: Words): number {
  const denominator = 2n * BigInt(scale) ** 2n;
  for (;;) {
    // It is kept with probability exp(-(|x| - scale)^2 / (2 scale^2)), one whole unit of the exponent at a time.
    const draw = discreteLaplace(scale, word);
    let rest = BigInt(Math.abs(draw) - scale) ** 2n;
    while (rest >= denominator && survives(always, word)) rest -= denominator;
    if (rest < denominator && survives(() => flip(rest, denominator, word), word)) return draw;
  }
}
