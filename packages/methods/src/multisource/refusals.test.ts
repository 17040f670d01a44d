import type { JobSettings } from "@fedspca/core";
import { range } from "@fedspca/numerics";
import { expect, test } from "vitest";
import { fit, matrixTable } from "../../../../test/support/in-process.ts";
import { MULTISOURCE, simulation, spread } from "../../../../test/support/multisource.ts";

const small = simulation(1, { count: 4, rows: 60 });

test.each<[JobSettings, RegExp]>([
  [{ weights: { matrix: [[0, 1], [1]] } }, /row 2 of the matrix has 1 value/],
  [
    {
      weights: {
        matrix: [
          [0, -1],
          [1, 0],
        ],
      },
    },
    /negative weight/,
  ],
  [
    {
      weights: {
        matrix: [
          [1, 1],
          [1, 0],
        ],
      },
    },
    /diagonal/,
  ],
  [
    {
      weights: {
        matrix: [
          [0, 1],
          [0, 0],
        ],
      },
    },
    /row 2 of the matrix is all zeros/,
  ],
  [
    {
      weights: {
        matrix: [
          [0, 1],
          [1, 0],
        ],
      },
    },
    /2 rows, and the data 4 sources.*"1", "2"/,
  ],
  [{ weights: { band: [0, 0, 1] } }, /source "2" has no neighbour/],
  [{ weights: { coordinates: ["lon"] } }, /no column "lon"/],
  [
    {
      target: [
        [1, 2],
        [2, 1],
      ],
    },
    /not positive definite/,
  ],
  [
    {
      target: [
        [2, 1],
        [0, 2],
      ],
    },
    /not symmetric/,
  ],
  [{ target: [[1]] }, /1 row, and the data has 10 variables/],
  [{ components: 11 }, /--components 10 or fewer/],
  [{ compositional: true, scale: "sd" }, /not scaled/],
])("%j is refused", async (settings, message) => {
  await expect(fit(spread(small, 2), { ...MULTISOURCE, ...settings })).rejects.toThrow(message);
});

test("a source at two sites, or of two rows, is refused", async () => {
  await expect(fit(spread([small[0], small[0]], 2), MULTISOURCE)).rejects.toThrow(
    /source "1" has rows at site "site1" and at site "site2"/,
  );
  const table = matrixTable(small[0].rows, undefined, { source: range(60).map((row) => (row < 2 ? "few" : "many")) });
  await expect(fit([table], MULTISOURCE)).rejects.toThrow(/source "few" has 2 rows/);
});
