import type { Matrix } from "@fedspca/numerics";
import type { JobSettings } from "fedspca";
import { Deployment } from "../test/support/deployment.ts";
import { peakMegabytes, rounded } from "./support/measure.ts";
import { plantedTable, writeCsv } from "./support/tables.ts";

/** One deployed worker holds the whole file. Its peak includes reading the file when it starts. */
async function measure(rows: Matrix, copies: number, job: JobSettings): Promise<object> {
  const deployment = await Deployment.create();
  try {
    writeCsv(deployment.files.path("site.csv"), rows, copies);
    deployment.writePolicy("site", { minSites: 1 });
    await deployment.startCoordinator();
    const worker = await deployment.startWorker("site");
    const { run, components } = await (await deployment.analyst()).run(job);
    return {
      shape: `${rows.rows * copies} x ${rows.columns}`,
      job: JSON.stringify(job),
      nonzeros: components.map(({ nonzeros }) => nonzeros).join(" + "),
      seconds: rounded(run.seconds),
      "worker, MB": peakMegabytes(worker.child.pid),
      "coordinator, MB": peakMegabytes(deployment.coordinator.child.pid),
    };
  } finally {
    await deployment.close();
  }
}

export async function memory(): Promise<void> {
  const [tall, wide] = [plantedTable(10_000, 200), plantedTable(200, 50_000, 1, 200)];
  const table = [];
  for (const copies of [25, 50, 100]) table.push(await measure(tall, copies, { nonzeros: 10 }));
  for (const job of [{ scale: "none", lambda: 20000 }, { scale: "none" }, {}] as const)
    table.push(await measure(wide, 1, job));
  console.table(table);
}
