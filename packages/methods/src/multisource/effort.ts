import type { Effort, Workload } from "../method.ts";
import type { multisourceKeys } from "./keys.ts";
import { MOST_SOURCES } from "./loadings/tuning.ts";

/** The sites' search for their subsets, each source's decompositions, and the paths that tune the penalty. */
export function effort({ job, rows, columns, components, sources }: Workload<typeof multisourceKeys>): Effort {
  const fitting = 2.5e-7 * rows * columns ** 2 + 3e-8 * sources * columns ** 3 * (components + 2);
  const pathPerSource = 1.3e-4 * columns * Math.min(columns, rows / sources);
  const forEta = job.eta === undefined ? sources : 0;
  const forGamma = job.gamma === undefined && job.eta !== 0 && sources > 1 ? 3 * Math.min(sources, MOST_SOURCES) : 0;
  const tuning = pathPerSource * (forEta + forGamma);
  return { seconds: fitting + tuning, remedy: tuning > fitting / 2 ? "give --eta and --gamma" : undefined };
}
