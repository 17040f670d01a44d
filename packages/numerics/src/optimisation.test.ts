import fc from "fast-check";
import { expect, test } from "vitest";
import {
  addScaled,
  descend,
  generalizedStiefel,
  gram,
  Matrix,
  multiply,
  orthonormalBasis,
  powerPenalty,
  powerThreshold,
  projectAway,
  range,
  seededRandom,
  softThresholdOrthogonal,
  stiefel,
  sumOfMagnitudes,
  symmetricEigen,
  topIndices,
  transposeMultiply,
} from "./index.ts";

test("the constrained threshold is feasible, and no feasible neighbour is better", () => {
  const property = fc.property(fc.nat(1e6), fc.integer({ min: 1, max: 5 }), fc.boolean(), (seed, count, sparse) => {
    const random = seededRandom(seed);
    const basis = orthonormalBasis(random.normalMatrix(20, count).map((x) => (sparse && Math.abs(x) < 1 ? 0 : x)));
    const [vector, threshold] = [random.normalMatrix(20, 1), 2 * random.uniform()];
    const cost = (z: Float64Array) => Matrix.column(z).minus(vector).norm() ** 2 / 2 + threshold * sumOfMagnitudes(z);
    const found = softThresholdOrthogonal(vector.data, threshold, basis);
    expect(transposeMultiply(basis, Matrix.column(found)).largestMagnitude()).toBeLessThan(1e-11);
    for (const move of projectAway(random.normalMatrix(20, 30), basis).allColumns()) {
      expect(cost(addScaled(found.slice(), move, 1e-4))).toBeGreaterThan(cost(found) - 1e-12);
    }
  });
  fc.assert(property, { seed: 4, numRuns: 400 });
});

const random = seededRandom(5);
const weight = gram(random.normalMatrix(30, 9)).scaled(1 / 30);

test.each([
  ["Stiefel", stiefel, Matrix.identity(9)],
  ["generalized Stiefel", generalizedStiefel((vectors) => multiply(weight, vectors)), weight],
])("the %s retraction stays on the manifold, and follows the tangent", (_, manifold, metric) => {
  const point = manifold.retraction(random.normalMatrix(9, 3), new Matrix(9, 3));
  const tangent = manifold.tangent(point, random.normalMatrix(9, 3));
  const moved = manifold.retraction(point, tangent);
  expect(transposeMultiply(moved, multiply(metric, moved)).minus(Matrix.identity(3)).norm()).toBeLessThan(1e-13);
  const velocity = manifold.retraction(point, tangent.scaled(1e-7)).minus(point).scaled(1e7);
  expect(velocity.minus(tangent).norm()).toBeLessThan(1e-4);
});

test("descent on the Stiefel manifold finds the leading eigenvalues", () => {
  const objective = (point: Matrix) => ({
    value: -point.dot(multiply(weight, point)),
    gradient: multiply(weight, point).scaled(-2),
  });
  const found = descend(stiefel, objective, orthonormalBasis(random.normalMatrix(9, 2)), {
    steps: 300,
    firstLength: 1,
  });
  const { values } = symmetricEigen(weight);
  expect(-objective(found).value).toBeCloseTo(values[0] + values[1], 10);
});

test("rounding error does not break a tie", () => {
  expect(topIndices([1, 3, 3 + 1e-15, 5], 2)).toEqual([1, 3]);
});

test.each([
  [0, Math.SQRT2, 2],
  [1 / 2, 1.5, 1.60538],
  [2 / 3, 1.47558, 1.40473],
])("the threshold for |x|^%f jumps at %f, and is what a search finds", (exponent, cutoff, ofTwo) => {
  expect(powerPenalty(cutoff, exponent)).toBeCloseTo(1, 4);
  expect(powerThreshold(2, cutoff, exponent)).toBeCloseTo(ofTwo, 4);
  const grid = range(8001).map((step) => step / 1000 - 4);
  for (const value of [-3, -1.3, 0.2, cutoff - 0.01, cutoff + 0.01]) {
    const gains = grid.map((x) => -(x === 0 ? 0 : Math.abs(x) ** exponent) - (x - value) ** 2 / 2);
    expect(powerThreshold(value, cutoff, exponent)).toBeCloseTo(grid[topIndices(gains, 1)[0]], 2);
  }
});
