import { cholesky, invertLower } from "./cholesky.ts";
import type { Matrix } from "./matrix.ts";
import { orthonormalBasis } from "./orthonormal.ts";
import { multiply, transposeMultiply } from "./products.ts";

export interface Manifold {
  /** The part of `vector` that is tangent at `point`. */
  tangent(point: Matrix, vector: Matrix): Matrix;
  /** The point reached by moving along a tangent vector. */
  retraction(point: Matrix, tangentVector: Matrix): Matrix;
}

/** W'W = I, with the QR retraction. */
export const stiefel: Manifold = {
  tangent: (point, vector) => vector.minus(multiply(point, transposeMultiply(point, vector).symmetric())),
  retraction: (point, tangentVector) => orthonormalBasis(point.plus(tangentVector)),
};

/** W'GW = I for the operator G, with the Cholesky retraction Y C^-1, C'C = Y'GY (Sato and Aihara, 2019). */
export function generalizedStiefel(metric: (vectors: Matrix) => Matrix): Manifold {
  return {
    tangent: (point, vector) => vector.minus(multiply(point, transposeMultiply(metric(point), vector).symmetric())),
    retraction(point, tangentVector) {
      const moved = point.plus(tangentVector);
      const lower = cholesky(transposeMultiply(moved, metric(moved)));
      // Y'GY = I + X'GX for a tangent X, so this fails only for a vector that is not tangent.
      if (!lower) throw new RangeError("The step leaves the manifold");
      return multiply(moved, invertLower(lower).transpose());
    },
  };
}
