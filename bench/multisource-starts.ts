import { Matrix, normalized, range, seededRandom } from "@fedspca/numerics";
import { solveComponent } from "../packages/methods/src/multisource/loadings/admm.ts";
import { objectiveOf, problemOf, startOf } from "../packages/methods/src/multisource/loadings/problem.ts";
import { simulation } from "../test/support/multisource.ts";

const RANDOM_STARTS = 50;

/** The objective that the usual start leads to, against random starts, on the simulation's true covariances. */
export async function multisourceStarts(): Promise<void> {
  const problem = problemOf(
    simulation(1).map(({ covariance }) => covariance),
    [],
    false,
  );
  const random = seededRandom(1);
  const randomStart = (): Matrix => Matrix.fromRows(range(10).map(() => normalized(random.normalMatrix(10, 1).data)));
  const table = [0, 0.5, 1].flatMap((gamma) =>
    [0.1, 0.5, 1].map((eta) => {
      const reached = (start: Matrix): number => {
        const { loadings } = solveComponent(problem, { eta, gamma }, start, { tolerance: 1e-6, maxRounds: 5000 });
        return Number(objectiveOf(problem, loadings, { eta, gamma }).toFixed(3));
      };
      const others = Float64Array.from(range(RANDOM_STARTS), () => reached(randomStart())).sort();
      const usual = reached(startOf(problem, gamma));
      return { gamma, eta, "usual start": usual, "best random": others[0], "median random": others[RANDOM_STARTS / 2] };
    }),
  );
  console.log(`Multi-source loadings: the final objective from the usual start and from ${RANDOM_STARTS} random ones`);
  console.table(table);
}
