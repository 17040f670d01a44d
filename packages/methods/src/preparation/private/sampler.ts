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

/** Uniform on 0 to `limit` - 1. */
function below(limit: bigint, word: Words): bigint {
  for (;;) {
    let [value, range] = [BigInt(word()), 1n << 32n];
    while (range < limit) [value, range] = [(value << 32n) | BigInt(word()), range << 32n];
    if (value < range - (range % limit)) return value % limit;
  }
}

/** True with probability exp(-numerator / denominator). */
function survives(numerator: bigint, denominator: bigint, word: Words): boolean {
  let rest = numerator;
  for (; rest > denominator; rest -= denominator) if (!survives(1n, 1n, word)) return false;
  let trials = 1n;
  while (below(denominator * trials, word) < rest) trials += 1n;
  return trials % 2n === 1n;
}

/** P(x) is proportional to exp(-|x| / scale). */
function discreteLaplace(scale: bigint, word: Words): bigint {
  for (;;) {
    let size = below(scale, word);
    if (!survives(size, scale, word)) continue;
    while (survives(1n, 1n, word)) size += scale;
    if (word() & 1) return size;
    if (size > 0n) return -size;
  }
}

/** P(x) is proportional to exp(-x^2 / (2 scale^2)), for a whole number `scale`. */
export function discreteGaussian(scale: number, word: Words): number {
  const exact = BigInt(scale);
  for (;;) {
    const draw = discreteLaplace(exact, word);
    const excess = (draw < 0n ? -draw : draw) - exact;
    if (survives(excess * excess, 2n * exact * exact, word)) return Number(draw);
  }
}
