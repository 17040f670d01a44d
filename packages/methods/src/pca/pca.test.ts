import { Matrix, seededRandom } from "@fedspca/numerics";
import { Matrix as LibraryMatrix, SingularValueDecomposition } from "ml-matrix";
import { expect, test } from "vitest";
import { standardisedRows, wdbc, wdbcStar } from "../../../../test/support/data.ts";
import { deal, fit, loadingsOf } from "../../../../test/support/in-process.ts";

test.each([
  ["tall sites", wdbc().rows, 3, 5],
  ["every component", wdbc().rows, 2, 30],
  ["wide sites", wdbcStar().rowRange(0, 120), 4, 3],
  ["pure noise, whose eigenvalues lie close", seededRandom(1).normalMatrix(400, 200), 3, 4],
])("pca equals the pooled SVD: %s", async (_, rows, sites, components) => {
  const model = await fit(deal(rows, sites), { method: "pca", components });
  const svd = new SingularValueDecomposition(new LibraryMatrix(standardisedRows(rows).toArrays()), {
    autoTranspose: true,
  });
  const truth = Matrix.fromRows(svd.rightSingularVectors.to2DArray());
  for (const [k, loading] of loadingsOf(model).allColumns().entries()) {
    const found = Matrix.column(loading);
    const wanted = Matrix.column(truth.column(k));
    expect(found.minus(wanted.scaled(Math.sign(found.dot(wanted)))).largestMagnitude()).toBeLessThan(1e-6);
    expect(model.components[k].explainedShare).toBeCloseTo(svd.diagonal[k] ** 2 / (rows.rows - 1) / rows.columns, 10);
    expect(model.components[k].converged).toBe(true);
  }
});
