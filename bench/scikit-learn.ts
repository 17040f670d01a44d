import { Matrix, orthonormalBasis, support } from "@fedspca/numerics";
import { type Model, simulate } from "fedspca";
import { command, modelIn, scratch } from "../test/support/command.ts";
import { reconstructionError, standardisedRows, wdbcStar } from "../test/support/data.ts";
import { loadingsOf } from "../test/support/in-process.ts";
import { fastest, rounded } from "./support/measure.ts";
import { pythonPeer } from "./support/python.ts";
import { plantedTable, writeCsv } from "./support/tables.ts";

interface Fitted {
  seconds: number;
  loadings: number[][];
}

/** Each alpha gives scikit-learn about as many non-zeros as the lambda gives us; the table shows both counts. */
export async function scikitLearn(): Promise<void> {
  const peer = pythonPeer("sklearn, pandas");
  if (!peer) return;
  const files = scratch();
  const cases = [
    { name: "WDBC*", rows: wdbcStar(), components: 2, lambda: 170, alpha: 1.2 },
    { name: "20,000 x 500", rows: plantedTable(20_000, 500), components: 5, lambda: 5000, alpha: 10 },
  ];
  for (const { name, rows, components, lambda, alpha } of cases) {
    const path = writeCsv(files.path("data.csv"), rows);
    const scaled = standardisedRows(rows);
    const table: object[] = [];
    const add = (what: string, seconds: number, loadings: Matrix, peerSeconds: number): void => {
      const error = rounded(reconstructionError(scaled, orthonormalBasis(loadings)), 7);
      table.push({
        what,
        seconds: rounded(seconds),
        nonzeros: support(loadings.data).length,
        error,
        "times faster": rounded(peerSeconds / seconds),
      });
    };
    const run = (solver: string, runs: number): Fitted =>
      peer(["sparse-pca", path, `${components}`, `${alpha}`, solver, `${runs}`]);
    const [[solver, best]] = ["cd", "lars"]
      .map((each) => [each, run(each, 2)] as const)
      .sort(([, a], [, b]) => a.seconds - b.seconds);
    add(`scikit-learn fit (${solver})`, best.seconds, Matrix.fromColumns(best.loadings), best.seconds);

    const data = rows.toArrays();
    for (const split of [undefined, 10]) {
      const models: Model[] = [];
      const time = await fastest(7, async () =>
        models.push(await simulate({ data, split, inProcess: true, job: { components, lambda } })),
      );
      add(`fedspca fit, ${split ?? 1} site(s)`, time, loadingsOf(models[0]), best.seconds);
    }

    const script = await fastest(3, () => run(solver, 1));
    add("pandas and scikit-learn, whole script", script, Matrix.fromColumns(best.loadings), script);
    const words = [
      "simulate",
      path,
      "--in-process",
      "--components",
      `${components}`,
      "--lambda",
      `${lambda}`,
      "--out",
      files.path("out"),
    ];
    const whole = await fastest(3, async () => {
      const { code, stderr } = await command(words);
      if (code !== 0) throw new Error(stderr);
    });
    add("fedspca, whole command with report", whole, loadingsOf(modelIn(files.path("out"))), script);
    console.log(name);
    console.table(table);
  }
  files.remove();
}
