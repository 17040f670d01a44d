import { gram, Matrix, range, seededRandom, support, timesVector } from "@fedspca/numerics";
import { expect, test } from "vitest";
import { lars } from "./lars.ts";

test("the path meets the lasso's optimality conditions, also with more variables than rows", () => {
  for (const seed of range(30)) {
    const random = seededRandom(seed);
    const matrix = gram(random.normalMatrix(8 + seed, 15)).plus(Matrix.identity(15), 1e-6);
    const target = timesVector(matrix, random.normalMatrix(15, 1).data);
    const penalty = 10 * random.uniform();
    const solution = lars(matrix, target, { penalty, count: Infinity });
    for (const [i, fitted] of timesVector(matrix, solution).entries()) {
      const slope = 2 * (target[i] - fitted);
      if (solution[i] === 0) expect(Math.abs(slope)).toBeLessThanOrEqual(penalty + 1e-7);
      else expect(slope).toBeCloseTo(penalty * Math.sign(solution[i]), 6);
    }
    expect(support(lars(matrix, target, { penalty: 0, count: 1 + (seed % 7) }))).toHaveLength(1 + (seed % 7));
  }
});
