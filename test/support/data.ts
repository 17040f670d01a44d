import { existsSync, readFileSync } from "node:fs";
import { gram, Matrix, multiply, range, seededRandom, sum } from "@fedspca/numerics";
import { projectFile } from "./project.ts";

export { projectFile };

/**
 * A data file that may not be redistributed, from the folder FEDSPCA_REFERENCE names or else `shared` beside the
 * checkout. Undefined when it is absent: tests that need it are then skipped.
 */
export function referenceFile(path: string): string | undefined {
  const file = `${process.env.FEDSPCA_REFERENCE ?? projectFile("../shared")}/${path}`;
  return existsSync(file) ? file : undefined;
}

/** A plain comma-separated file, read without the product's reader. */
export function readPlainCsv(path: string) {
  const [header, ...cells] = readFileSync(path, "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  return { header, cells };
}

export function toCsv(rows: Matrix, names = range(rows.columns).map((index) => `x${index + 1}`)): string {
  return `${[names, ...rows.toArrays()].map((row) => row.join(",")).join("\n")}\n`;
}

export function wdbc() {
  const { header, cells } = readPlainCsv(projectFile("examples/data/wdbc.csv"));
  return { names: header.slice(0, 30), rows: Matrix.fromRows(cells.map((row) => row.slice(0, 30).map(Number))) };
}

/** WDBC*: the 30 measurements and 800 columns of uniform noise from the MINSTD generator, filled row by row. */
export function wdbcStar(): Matrix {
  const { rows } = wdbc();
  let state = 1;
  return Matrix.from(rows.rows, 830, (row, column) => {
    if (column < 30) return rows.get(row, column);
    state = (48271 * state) % 2147483647;
    return state / 2147483647;
  });
}

export function centred(rows: Matrix): Matrix {
  const means = rows.allColumns().map((column) => sum(column) / rows.rows);
  return rows.map((value, _, column) => value - means[column]);
}

export function standardisedRows(rows: Matrix): Matrix {
  const deviations = centred(rows);
  const spreads = deviations.allColumns().map((column) => Math.sqrt(sum(column.map((x) => x * x)) / (rows.rows - 1)));
  return deviations.map((value, _, column) => value / spreads[column]);
}

export function covarianceOf(rows: Matrix): Matrix {
  return gram(centred(rows)).scaled(1 / (rows.rows - 1));
}

/** |A - A W W'| */
export function reconstructionError(rows: Matrix, loadings: Matrix): number {
  return rows.minus(multiply(multiply(rows, loadings), loadings.transpose())).norm();
}

/** Component k is 1 / sqrt(width) on the k-th run of `width` columns. */
export function plantedLoadings(columns: number, count = 2, width = 10): Matrix {
  return Matrix.from(columns, count, (row, k) => (Math.floor(row / width) === k ? 1 / Math.sqrt(width) : 0));
}

/** Gaussian rows with the given eigenvalues along `loadings`, and the variance `noise` in every other direction. */
export function plantedRows(rows: number, loadings: Matrix, eigenvalues: number[], seed: number, noise = 1): Matrix {
  const random = seededRandom(seed);
  const factors = random.normalMatrix(rows, loadings.columns).map((x, _, k) => x * Math.sqrt(eigenvalues[k] - noise));
  return multiply(factors, loadings.transpose()).accumulate(random.normalMatrix(rows, loadings.rows), Math.sqrt(noise));
}

/** |WW' - VV'|^2 for orthonormal W and V of the same shape. */
export function subspaceDistance(found: Matrix, truth: Matrix): number {
  return 2 * found.columns - 2 * multiply(found.transpose(), truth).norm() ** 2;
}
