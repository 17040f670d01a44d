import { execFileSync } from "node:child_process";
import { Matrix, range, seededRandom, sum } from "@fedspca/numerics";
import { scratch } from "../test/support/command.ts";
import { toCsv } from "../test/support/data.ts";
import { builtRelease, currentBuild, type Release } from "../test/support/releases.ts";
import { rounded, seconds } from "./support/measure.ts";

const COLUMNS = 226;
/** Each peak's place and width, in columns. */
const PEAKS = [
  [30, 8],
  [55, 5],
  [90, 14],
  [130, 6],
  [160, 20],
  [205, 9],
];

/** Thirteen spectra: peaks of varying height on a sloping baseline, and a little noise. */
function spectra(source: number): Matrix {
  const { normal } = seededRandom(source);
  return Matrix.fromRows(
    range(13).map(() => {
      const heights = PEAKS.map((_, k) => 1 + (0.1 * normal()) / (1 + k) + 0.03 * source * (k % 2));
      const [base, slope] = [0.02 * normal(), (0.01 * normal()) / COLUMNS];
      const peaksAt = (j: number): number =>
        sum(PEAKS.map(([place, width], k) => heights[k] * Math.exp(-(((j - place) / width) ** 2) / 2)));
      return range(COLUMNS).map((j) => base + slope * j + peaksAt(j) + 0.001 * normal());
    }),
  );
}

/** The whole command, with every setting tuned, on three sources. */
export async function multisourceSpectra(): Promise<void> {
  const files = scratch();
  const data = range(3).map((source) => files.write(`source${source}.csv`, toCsv(spectra(source))));
  const timed = ({ program: [node, cli] }: Release): Promise<number> =>
    seconds(() =>
      execFileSync(node, [cli, "simulate", ...data, "--in-process", "--method", "multisource"], { stdio: "pipe" }),
    );
  const [before, now] = [await timed(builtRelease("0.1.0")), await timed(currentBuild)];
  files.remove();
  console.table([{ "0.1.0, s": rounded(before), s: rounded(now), "times faster": rounded(before / now, 2) }]);
}
