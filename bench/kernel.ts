import { threadCount } from "@fedspca/core";
import { fastestKernel, gram, Matrix, seededRandom, settleScatter, startScatter } from "@fedspca/numerics";
import { Matrix as LibraryMatrix } from "ml-matrix";
import { fastest, rounded } from "./support/measure.ts";
import { pythonPeer } from "./support/python.ts";

const [ROWS, COLUMNS] = [20_000, 500];

const BATCH_ROWS = 1000;

/** With the means and the extremes, as a site sums its rows. */
function inBatches(rows: Matrix, threads: number): void {
  const extremes = new Matrix(4, COLUMNS);
  for (let first = 0; first < ROWS; first += BATCH_ROWS)
    startScatter(rows.rowRange(first, first + BATCH_ROWS), extremes, { threads }, () => {});
  settleScatter();
}

/** A'A, each library in the way that its users would write it. */
export async function kernel(): Promise<void> {
  const rows = seededRandom(1).normalMatrix(ROWS, COLUMNS);
  const library = new LibraryMatrix(rows.toArrays());
  const ours = await fastest(7, () => inBatches(rows, 1));
  const times: Record<string, number | undefined> = {
    [`fedspca, ${fastestKernel()}, one thread`]: ours,
    [`the same on ${threadCount()}`]: await fastest(7, () => inBatches(rows, threadCount())),
    "the plain product of other steps": await fastest(7, () => gram(rows)),
    "ml-matrix": await fastest(1, () => library.transpose().mmul(library)),
    "OpenBLAS, one thread": pythonPeer("numpy")?.<{ seconds: number }>(["gram", `${ROWS}`, `${COLUMNS}`], {
      OPENBLAS_NUM_THREADS: "1",
    }).seconds,
  };
  console.table(
    Object.entries(times).flatMap(([name, time]) =>
      time
        ? {
            name,
            seconds: rounded(time),
            "GFLOP/s": rounded((ROWS * COLUMNS ** 2) / time / 1e9),
            "our speed over its": rounded(time / ours),
          }
        : [],
    ),
  );
}
