import { expect, it } from "vitest";
import { ellipse } from "./ellipses.ts";

it("puts every point at the given Mahalanobis distance within the plane", () => {
  const covariance = [
    [4, 1, -1.5],
    [1, 3, 0.2],
    [-1.5, 0.2, 1],
  ];
  const points = ellipse(
    { mean: [10, 20, 30], covariance },
    [
      [1, 0, 0],
      [0, 0, 1],
    ],
    2.5,
  );
  expect(new Set(points.map(String)).size).toBeGreaterThan(12);
  for (const [x, y] of points) {
    // The inverse of [[4, -1.5], [-1.5, 1]], by its adjugate.
    const [u, v] = [x - 10, y - 30];
    expect((u * u + 3 * u * v + 4 * v * v) / 1.75).toBeCloseTo(2.5 ** 2, 10);
  }
});
