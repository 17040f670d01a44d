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
