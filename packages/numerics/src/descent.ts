import type { Manifold } from "./manifolds.ts";
import type { Matrix } from "./matrix.ts";

/** A function's value and Euclidean gradient at a point. */
export type Objective = (point: Matrix) => { value: number; gradient: Matrix };

const ARMIJO = 1e-4;

/** Riemannian gradient descent: Barzilai-Borwein trial lengths, halved until the Armijo condition holds. */
export function descend(
  manifold: Manifold,
  objective: Objective,
  start: Matrix,
  options: { steps: number; firstLength: number },
): Matrix {
  let point = start;
  let { value, gradient } = objective(point);
  let slope = manifold.tangent(point, gradient);
  let length = options.firstLength;
  for (let step = 0; step < options.steps; step++) {
    const steepness = slope.dot(slope);
    // Near the minimum the decrease is lost in the value's rounding, and must not block the step.
    const noise = 1e-14 * (Math.abs(value) + gradient.norm());
    let next: Matrix;
    let trial: ReturnType<Objective>;
    for (; ; length /= 2) {
      if (!(length * Math.sqrt(steepness) > 1e-15)) return point;
      next = manifold.retraction(point, slope.scaled(-length));
      trial = objective(next);
      if (trial.value <= value - ARMIJO * length * steepness + noise) break;
    }
    const nextSlope = manifold.tangent(next, trial.gradient);
    const moved = next.minus(point);
    const curvature = moved.dot(nextSlope.minus(slope));
    if (curvature > 0) length = moved.dot(moved) / curvature;
    [point, slope] = [next, nextSlope];
    ({ value, gradient } = trial);
  }
  return point;
}
