import type { Projection } from "@fedspca/core";
import { dot, type Matrix, symmetricPower, timesVector } from "@fedspca/numerics";
import { scoringMatrix } from "../toolkit/describe.ts";

export interface Projector {
  project(deviation: Float64Array): Projection;
  /** A squared distance is x'Mx, so x_j (Mx)_j is variable j's part of it. */
  parts(deviation: Float64Array, scores: readonly number[], distance: "score" | "orthogonal"): Float64Array;
}

/** Projects one centred, scaled row at a time, in plain loops: no other row can change its rounding. */
export function projector(loadings: Matrix, scoreCovariance: Matrix): Projector {
  const scoring = scoringMatrix(loadings);
  const weights = scoring.allColumns();
  const root = symmetricPower(scoreCovariance, -0.5);
  const whitening = root.allColumns();
  const { rows: size, columns: count, data } = loadings;
  return {
    project(deviation) {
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
    },
    parts(deviation, scores, distance) {
      const along = Float64Array.from(scores);
      if (distance === "orthogonal") {
        const fitted = timesVector(loadings, along);
        return deviation.map((value, j) => value * (value - fitted[j]));
      }
      const pull = timesVector(scoring, timesVector(root, timesVector(root, along)));
      return deviation.map((value, j) => value * pull[j]);
    },
  };
}
