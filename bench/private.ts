import { range } from "@fedspca/numerics";
import { simulate } from "fedspca";
import { asTable, degreesOff, privateJob, twoBlocks } from "../test/support/private.ts";
import { median } from "./support/measure.ts";

const RUNS = Number(process.env.FEDSPCA_RUNS ?? 20);
const SIZES = [
  [100, 2000],
  [100, 10_000],
  [500, 10_000],
];

/** Ten sites, nine of them honest, with public scaling and ten non-zeros. */
export async function privateRelease(): Promise<void> {
  const table = [];
  for (const [columns, rows] of SIZES) {
    const angles = new Map([0.5, 1, 4, 8].map((epsilon): [number, number[]] => [epsilon, []]));
    for (const seed of range(RUNS)) {
      const data = asTable(twoBlocks(rows, columns, seed));
      for (const [epsilon, found] of angles) {
        const job = { ...privateJob(columns, epsilon), components: 1, nonzeros: 10 };
        found.push(degreesOff(await simulate({ data, split: 10, inProcess: true, job })));
      }
    }
    const medians = [...angles].map(([epsilon, found]) => [`epsilon ${epsilon}`, Number(median(found).toFixed(2))]);
    table.push({ columns, rows, ...Object.fromEntries(medians) });
  }
  console.log(`The first component's median angle with the truth, in degrees, over ${RUNS} runs`);
  console.table(table);
}
