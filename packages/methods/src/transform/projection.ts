import type { Projection } from "@fedspca/core";
import { dot, type Matrix, symmetricPower } from "@fedspca/numerics";
import { scoringMatrix } from "../toolkit/describe.ts";

/** Projects one centred, scaled row at a time, in plain loops: no other row can change its rounding. */
export function projector(loadings: Matrix, scoreCovariance: Matrix): (deviation: Float64Array) => Projection {
  const weights = scoringMatrix(loadings).allColumns();
  const whitening = symmetricPower(scoreCovariance, -0.5).allColumns();
  const { rows: size, columns: count, data } = loadings;
  return (deviation) => {
    const scores = weights.map((column) => dot(column, deviation));
    let within = 0;
    for (const column of whitening) within += dot(column, scores) ** 2;
    let beyond = 0;
    for (let j = 0; j < size; j++) {
      let rest = deviation[j];
      for (let k = 0; k < count; k++) rest -= data[j * count + k] * scores[k];
      beyond += rest * rest;
    }
    return { scores, scoreDistance: Math.sqrt(within), orthogonalDistance: Math.sqrt(beyond) };
  };
}
