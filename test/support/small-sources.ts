import type { JobSettings } from "@fedspca/methods";
import { dot, Matrix, multiply, range, seededRandom, sum, timesVector } from "@fedspca/numerics";
import { inverse, Matrix as LibraryMatrix } from "ml-matrix";
import { fit } from "./in-process.ts";
import { MULTISOURCE, spread } from "./multisource.ts";

interface Design {
  rows: number;
  /** The outliers' Mahalanobis distance. At 0 the source is clean. */
  distance?: number;
  minRowsChanged?: number;
  settings?: JobSettings;
}

/** Three sources of correlated normal rows, in 2 to 8 columns. One or two rows of the last, "C", are outliers. */
async function trial(seed: number, { rows, distance = 20, minRowsChanged = 3, settings }: Design) {
  const random = seededRandom(seed);
  const columns = [2, 3, 5, 8][seed % 4];
  const outliers = rows > 7 ? 1 + (Math.floor(seed / 4) % 2) : 1;
  const mixing = Matrix.identity(columns).plus(random.normalMatrix(columns, columns), 0.4);
  const away = random.normalMatrix(1, columns);
  const direction = away.scaled(1 / away.norm()).data;
  const own = random.normalMatrix(rows, columns);
  const shifted = own.map((value, row, j) => value + (row < outliers ? distance * direction[j] : 0));
  const parts = [...range(2).map(() => random.normalMatrix(seed % 3 === 0 ? 40 : rows, columns)), shifted];
  const sources = parts.map((part, index) => ({ name: "ABC"[index], rows: multiply(part, mixing) }));
  const job = { ...MULTISOURCE, components: 1, eta: 0, ...settings };
  const model = await fit(spread(sources, 1), job, minRowsChanged);

  // An outlier that was kept pulls the mean its way by at least distance / rows.
  const mean = Float64Array.from(model.sources?.[2].mean ?? [], (value, j) => value * model.scale[j] + model.center[j]);
  const unmixing = Matrix.fromRows(inverse(new LibraryMatrix(mixing.toArrays())).to2DArray());
  const cleanLevel = sum(timesVector(own, direction)) / rows;
  const pull = dot(mean, timesVector(unmixing, direction)) - cleanLevel;
  return {
    kept: distance > 0 && pull > (0.7 * distance) / rows,
    named: model.warnings.some((warning) => /^Source .*"C"/.test(warning)),
    warned: model.warnings.length > 0,
  };
}

/** In how many seeds an outlier was kept, was kept with no warning that names the source, and any warning came. */
export async function smallSourceTrials(seeds: number, design: Design) {
  const counts = { kept: 0, silent: 0, warned: 0 };
  for (const seed of range(seeds)) {
    const { kept, named, warned } = await trial(seed, design);
    counts.kept += Number(kept);
    counts.silent += Number(kept && !named);
    counts.warned += Number(warned);
  }
  return counts;
}
