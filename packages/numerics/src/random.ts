import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";
import { Matrix } from "./matrix.ts";

export interface Random {
  /** In [0, 1). */
  uniform(): number;
  normal(): number;
  normalMatrix(rows: number, columns: number): Matrix;
}

/** For starts and simulations. Masks and keys never come from here. */
export function seededRandom(seed: number): Random {
  const generator = xoroshiro128plus(seed);
  // Small seeds start badly.
  generator.jump();
  const uniform = (): number => uniformFloat64(generator);
  const normal = (): number => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, normalMatrix: (rows, columns) => Matrix.from(rows, columns, normal) };
}

/**
 * A triangle T for which T'T has the law of X'X, for so many rows X of independent standard normals (Bartlett, 1933).
 * Its cost does not grow with the rows.
 */
export function wishartFactor(random: Random, rows: number, columns: number): Matrix {
  return Matrix.from(Math.min(rows, columns), columns, (i, j) => {
    if (i === j) return Math.sqrt(chiSquare(random, rows - i));
    return j > i ? random.normal() : 0;
  });
}

/** Twice a gamma variate, by rejection (Marsaglia and Tsang, 2000). */
function chiSquare({ normal, uniform }: Random, degrees: number): number {
  if (degrees === 1) return normal() ** 2;
  const shape = degrees / 2 - 1 / 3;
  for (;;) {
    const draw = normal();
    const cube = (1 + draw / Math.sqrt(9 * shape)) ** 3;
    if (cube > 0 && Math.log(uniform()) < draw ** 2 / 2 + shape * (1 - cube + Math.log(cube))) return 2 * shape * cube;
  }
}
