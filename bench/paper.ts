import { Matrix, multiply, orthonormalBasis, projectAway, range, seededRandom, sum } from "@fedspca/numerics";
import { type JobSettings, simulate } from "fedspca";
import {
  centred,
  plantedLoadings,
  plantedRows,
  reconstructionError,
  standardisedRows,
  subspaceDistance,
  wdbc,
  wdbcStar,
} from "../test/support/data.ts";
import { deal, loadingsOf } from "../test/support/in-process.ts";
import { rounded } from "./support/measure.ts";

const SITES = 10;

async function compare(
  title: string,
  sites: Matrix[],
  jobs: JobSettings[],
  figures: (loadings: Matrix) => object,
): Promise<void> {
  const rows = [];
  for (const job of jobs) {
    const model = await simulate({ data: sites.map((site) => site.toArrays()), job, inProcess: true });
    const { scale: _scale, ...settings } = job;
    const nonzeros = model.components.map((component) => component.nonzeros).join(" + ");
    rows.push({
      job: Object.values(settings).join(" "),
      ...figures(loadingsOf(model)),
      nonzeros,
      rounds: model.run.rounds,
    });
  }
  console.log(title);
  console.table(rows);
}

/** The planted components, and at each site its own further eigenvectors, with eigenvalues well above the noise. */
function unlikeSite(truth: Matrix, site: number): Matrix {
  const random = seededRandom(100 + site);
  const own = orthonormalBasis(projectAway(random.normalMatrix(truth.rows, 8), truth));
  const spreads = [100, 100, 50, 50, 50, 50, 30, 30].map((eigenvalue) => Math.sqrt(eigenvalue - 1));
  const factors = random.normalMatrix(100, 8).map((value, _, k) => value * spreads[k]);
  return plantedRows(100, truth, [400, 300], site).accumulate(multiply(factors, own.transpose()));
}

/** Each site has 80 normal noise columns of its own; its other noise cells are 80% zeros, and otherwise uniform. */
function unlikeWdbc(): Matrix[] {
  const random = seededRandom(7);
  return deal(standardisedRows(wdbc().rows), SITES).map((rows, site) => {
    const spread = Math.sqrt(random.uniform());
    const noise = (_: number, column: number): number => {
      if (Math.floor(column / 80) === site) return spread * random.normal();
      return random.uniform() < 0.8 ? 0 : random.uniform();
    };
    return rows.beside(Matrix.from(rows.rows, 800, noise));
  });
}

/** The four experiments of Ciou, Chen, Tseng and Lee (2023). A job reads: method, lambda, localLambda, start. */
export async function paperExperiments(): Promise<void> {
  const star = wdbcStar();
  const consensus: JobSettings[] = [
    { method: "faspca", lambda: 170 },
    { method: "fsspca", lambda: 190, localLambda: 10 },
  ];
  const errorOn = (rows: Matrix, loadings: Matrix): number => rounded(reconstructionError(rows, loadings), 6);
  const starJobs: JobSettings[] = [
    { method: "pca" },
    ...consensus,
    ...consensus.map((job) => ({ ...job, start: "pca" as const })),
  ];
  await compare("WDBC*", deal(star, SITES), [...starJobs, { method: "faspca" }, { method: "fsspca" }], (loadings) => ({
    error: errorOn(standardisedRows(star), loadings),
  }));

  const truth = plantedLoadings(500);
  const unscaled = (jobs: JobSettings[]): JobSettings[] =>
    [{ method: "pca" as const }, ...jobs].map((job) => ({ ...job, scale: "none" }));
  const planted = unscaled((["faspca", "fsspca"] as const).map((method) => ({ method, lambda: 20000 })));
  const distance = (loadings: Matrix): object => ({ distance: rounded(subspaceDistance(loadings, truth), 2) });
  await compare(
    "Planted loadings, sites alike",
    deal(plantedRows(1000, truth, [400, 300], 1), SITES),
    planted,
    distance,
  );
  await compare(
    "Planted loadings, sites unlike",
    range(SITES).map((site) => unlikeSite(truth, site)),
    planted,
    distance,
  );

  const sites = unlikeWdbc();
  const pooled = centred(Matrix.fromRows(sites.flatMap((site) => site.toArrays())));
  await compare("WDBC*, sites unlike", sites, unscaled(consensus), (loadings) => ({
    error: errorOn(pooled, loadings),
    "largest noise loading": rounded(loadings.rowRange(30, 830).largestMagnitude(), 2),
    "noise non-zeros": sum(loadings.rowRange(30, 830).data.map((value) => Number(value !== 0))),
  }));
}
