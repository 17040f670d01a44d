import { type Matrix, range, sum } from "@fedspca/numerics";
import { modelIn } from "../test/support/command.ts";
import { plantedLoadings, plantedRows } from "../test/support/data.ts";
import { Deployment } from "../test/support/deployment.ts";
import { deal } from "../test/support/in-process.ts";
import { builtRelease, currentBuild, type Release } from "../test/support/releases.ts";
import { rounded } from "./support/measure.ts";

const SITES = ["a", "b"];
const SCALES = ["sd", "none"];

/** For each scaling of a default job: the megabytes in one site's audit log, and the rounds. */
async function uploads({ program }: Release, rows: Matrix): Promise<{ megabytes: number; rounds: number }[]> {
  const deployment = await Deployment.create();
  try {
    await deployment.spawn(["coordinator", deployment.folder], {}, program).says(/listening/);
    for (const [index, part] of deal(rows, SITES.length).entries()) {
      deployment.writeData(SITES[index], part);
      await deployment.spawn(deployment.workerWords(SITES[index]), {}, program).says(/"connected to/);
    }
    const [invite, out] = [deployment.invite("ann", "analyst"), deployment.files.path("out")];
    const sent = (): number => sum(deployment.audit("a").map(({ bytes = 0 }) => bytes));
    const found = [];
    for (const scale of SCALES) {
      const before = sent();
      const run = deployment.spawn(["run", "--invite", invite, "--scale", scale, "--out", out], {}, program);
      if ((await run.exited) !== 0) throw new Error(run.stderr);
      found.push({ megabytes: (sent() - before) / 1e6, rounds: modelIn(out).run.rounds });
    }
    return found;
  } finally {
    await deployment.close();
  }
}

/** Two sites of 100 rows, with two planted blocks of 1% of the columns. */
export async function upload(): Promise<void> {
  const table = [];
  for (const columns of [2000, 20_000]) {
    const width = columns / 100;
    const rows = plantedRows(200, plantedLoadings(columns, 2, width), [width, 0.7 * width], 1);
    const [before, now] = [await uploads(builtRelease("0.1.0"), rows), await uploads(currentBuild, rows)];
    for (const at of range(SCALES.length)) {
      table.push({
        columns,
        scale: SCALES[at],
        "0.1.0, MB": rounded(before[at].megabytes),
        "0.1.0, rounds": before[at].rounds,
        MB: rounded(now[at].megabytes),
        rounds: now[at].rounds,
        share: rounded(now[at].megabytes / before[at].megabytes, 2),
      });
    }
  }
  console.table(table);
}
