import type { TuningCurve } from "@fedspca/core";
import { type Matrix, range, sum, support } from "@fedspca/numerics";
import { bestIndex } from "../../toolkit/counts.ts";
import { type Solution, solveComponent } from "./admm.ts";
import {
  lastVariables,
  leadingVariance,
  type Penalty,
  type Problem,
  plainLoadings,
  startOf,
  variancesOf,
} from "./problem.ts";

const GAMMAS = range(21).map((step) => step / 20);
/** Multiples of the leading variance, from 0.004 to about 25. A path ends as soon as it is fully sparse. */
const ETAS = range(64).map((step) => 0.004 * 1.15 ** step);
/** Enough to tell which entries are zero. Along a warm path, each solve also carries on the work of the last. */
const COLD = { tolerance: 1e-4, maxRounds: 300 };
const WARM = { tolerance: 3e-4, maxRounds: 60 };

/** Gamma's curve is a mean over the sources and takes 21 paths, so no more than this many are used for it. */
export const MOST_SOURCES = 128;

interface PathPoint {
  readonly eta: number;
  readonly nonzeros: number;
  /** Each from 0 to 1: one variable is always left. */
  readonly entrySparsity: number;
  readonly groupSparsity: number;
  /** 0 at the fully sparse extreme, and 1 for plain PCA. */
  readonly variance: number;
}

/** Chooses whichever of gamma and eta is not given, on the first component. */
export function tunePenalty(problem: Problem, given: Partial<Penalty>): { penalty: Penalty; tuning: TuningCurve[] } {
  const { matrices } = problem;
  if (matrices[0].rows === 1) return { penalty: { eta: given.eta ?? 0, gamma: given.gamma ?? 1 }, tuning: [] };
  const tuning: TuningCurve[] = [];
  const best = (curve: TuningCurve): number => {
    const chosen = curve.points[bestIndex(curve.points.map(({ score }) => score))].value;
    tuning.push({ ...curve, chosen });
    return chosen;
  };
  // With one source the two penalties are the same.
  const gammaMatters = matrices.length > 1 && given.eta !== 0;
  const gamma = given.gamma ?? (gammaMatters ? best(gammaCurve(thinned(problem))) : 1);
  const eta = given.eta ?? best(etaCurve(problem, gamma));
  return { penalty: { eta, gamma }, tuning };
}

function thinned({ matrices, remainders, correlation }: Problem): Problem {
  const isKept = (_: unknown, source: number): boolean => source % Math.ceil(matrices.length / MOST_SOURCES) === 0;
  return { matrices: matrices.filter(isKept), remainders: remainders.filter(isKept), correlation };
}

function gammaCurve(problem: Problem): TuningCurve {
  const sparsity = (point: PathPoint): number => (point.entrySparsity + point.groupSparsity) / 2;
  const area = (path: PathPoint[]): number =>
    sum(
      path
        .slice(1)
        .map((point, last) => ((sparsity(point) - sparsity(path[last])) * (point.variance + path[last].variance)) / 2),
    );
  return {
    setting: "gamma",
    component: 1,
    criterion: "area under scaled variance against sparsity",
    points: GAMMAS.map((value) => ({ value, score: area(followPath(problem, value, true)) })),
  };
}

/** Each point is solved from the usual start, as the final fit will be. */
function etaCurve(problem: Problem, gamma: number): TuningCurve {
  const path = followPath(problem, gamma, false).slice(1);
  return {
    setting: "eta",
    component: 1,
    criterion: "entry sparsity times scaled variance",
    logarithmic: true,
    points: path.map(({ eta, entrySparsity, variance, nonzeros }) => ({
      value: eta,
      score: entrySparsity * variance,
      nonzeros,
    })),
  };
}

/** From eta 0 to full sparsity. */
function followPath(problem: Problem, gamma: number, warm: boolean): PathPoint[] {
  const { matrices } = problem;
  const [sources, size] = [matrices.length, matrices[0].rows];
  const leading = leadingVariance(problem);
  const least = sum(lastVariables(problem, gamma).map((variable, source) => matrices[source].get(variable, variable)));
  const room = sources * leading - least;
  const pointAt = (eta: number, loadings: Matrix): PathPoint => {
    const entries = support(loadings.data);
    const nonzeros = entries.length;
    const unused = size - new Set(entries.map((entry) => entry % size)).size;
    return {
      eta,
      nonzeros,
      entrySparsity: (sources * size - nonzeros) / (sources * (size - 1)),
      groupSparsity: unused / (size - 1),
      variance: room > 1e-12 * least ? (sum(variancesOf(problem, loadings)) - least) / room : 1,
    };
  };
  // Zeros that plain PCA has anyway count towards the area, so the path begins before them.
  const path = [{ ...pointAt(0, plainLoadings(problem)), entrySparsity: 0, groupSparsity: 0 }];
  const start = startOf(problem, gamma);
  let last: Solution | undefined;
  for (const multiple of ETAS) {
    const eta = Number((multiple * leading).toPrecision(3));
    const solution = solveComponent(
      problem,
      { eta, gamma },
      last?.loadings ?? start,
      warm ? WARM : COLD,
      last?.subgradient,
    );
    path.push(pointAt(eta, solution.loadings));
    if (path[path.length - 1].entrySparsity === 1) break;
    if (warm) last = solution;
  }
  return path;
}
