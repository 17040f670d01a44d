// npm run bench runs every part; npm run bench -- kernel soak runs the named ones.

import { cpus } from "node:os";
import { cluster } from "./cluster.ts";
import { kernel } from "./kernel.ts";
import { large } from "./large.ts";
import { memory } from "./memory.ts";
import { multisourceScaling } from "./multisource-scaling.ts";
import { multisourceSimulations } from "./multisource-simulations.ts";
import { multisourceSmall } from "./multisource-small.ts";
import { multisourceSpectra } from "./multisource-spectra.ts";
import { multisourceStarts } from "./multisource-starts.ts";
import { multisourceVienna } from "./multisource-vienna.ts";
import { latency, manySites, roundCost, secureSumCost } from "./network.ts";
import { paperExperiments } from "./paper.ts";
import { privateRelease } from "./private.ts";
import { reading } from "./reading.ts";
import { scikitLearn } from "./scikit-learn.ts";
import { soak } from "./soak.ts";
import { plantedFactors, pureNoise } from "./trust.ts";
import { upload } from "./upload.ts";

const PARTS: Record<string, () => Promise<void>> = {
  paper: paperExperiments,
  simulations: multisourceSimulations,
  "small-sources": multisourceSmall,
  starts: multisourceStarts,
  planted: plantedFactors,
  noise: pureNoise,
  private: privateRelease,
  kernel,
  reading,
  cluster,
  "scikit-learn": scikitLearn,
  vienna: multisourceVienna,
  sources: multisourceScaling,
  spectra: multisourceSpectra,
  round: roundCost,
  "secure-sums": secureSumCost,
  sites: manySites,
  latency,
  large,
  upload,
  memory,
  soak,
};

const asked = process.argv.slice(2);
const unknown = asked.filter((name) => !Object.hasOwn(PARTS, name));
if (unknown.length > 0) {
  console.error(`There is no part ${unknown.join(", ")}. The parts are ${Object.keys(PARTS).join(", ")}.`);
  process.exit(2);
}
console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`);
for (const name of asked.length > 0 ? asked : Object.keys(PARTS)) {
  console.log(`\n== ${name}`);
  await PARTS[name]();
}
