import { addScaled, cholesky, choleskySolve, dot, largestMagnitude, Matrix } from "@fedspca/numerics";

/** Steps shorter than this share of the level are ties. */
const TIE = 1e-9;

/** Where the path stops: at this penalty, or at the last point with this many non-zeros. */
export interface PathEnd {
  readonly penalty: number;
  readonly count: number;
}

/**
 * Minimises b'G b - 2 c'b + penalty |b|_1 exactly, by following the solution from b = 0 as the penalty falls
 * (LARS-EN: Zou and Hastie, 2005). On the active variables, the residual c - G b equals +-level. `onKnot` sees both
 * at each bend of the path, and must copy what it keeps.
 */
export function lars(
  gram: Matrix,
  target: Float64Array,
  { penalty, count }: PathEnd,
  onKnot?: (solution: Float64Array, residual: Float64Array) => void,
): Float64Array {
  const solution = new Float64Array(target.length);
  const residual = target.slice();
  const active = new ActiveSet(gram);
  let level = largestMagnitude(target);
  for (let knot = 0; knot < 10 * target.length && level > penalty / 2; knot++) {
    const signs = Float64Array.from(active.members, (variable) => Math.sign(residual[variable]));
    const direction = active.solve(signs);
    const slope = new Float64Array(target.length);
    for (const [at, variable] of active.members.entries()) addScaled(slope, gram.row(variable), direction[at]);

    const isFull = active.members.length === count;
    let event: { length: number; enters?: number; leaves?: number } = { length: level - penalty / 2 };
    for (let variable = 0; variable < target.length; variable++) {
      if (!active.admits(variable)) continue;
      const length = entryLength(level, residual[variable], slope[variable]);
      // A tie with the last variable to enter must not end the path while that one is still at zero.
      if (isFull && length <= TIE * level) continue;
      if (length < event.length - TIE * level) event = { length, enters: variable };
    }
    for (const [at, variable] of active.members.entries()) {
      const length = Math.abs(solution[variable] / direction[at]);
      if (signs[at] * direction[at] < 0 && length < event.length) event = { length, leaves: variable };
    }

    for (const [at, variable] of active.members.entries()) solution[variable] += event.length * direction[at];
    addScaled(residual, slope, -event.length);
    level -= event.length;
    if (event.leaves !== undefined) solution[event.leaves] = 0;
    onKnot?.(solution, residual);
    if (event.leaves !== undefined) active.remove(event.leaves);
    else if (event.enters === undefined || isFull) break;
    else active.add(event.enters);
  }
  return solution;
}

/** How far the level falls before a residual, falling at this slope, meets it from either side. */
function entryLength(level: number, residual: number, slope: number): number {
  const from = (side: number): number =>
    1 - side * slope > 1e-12 ? Math.max(level - side * residual, 0) / (1 - side * slope) : Infinity;
  return Math.min(from(1), from(-1));
}

/** The active variables, with the Cholesky factor of G on them. */
class ActiveSet {
  members: number[] = [];
  private readonly gram: Matrix;
  private lower = new Matrix(0, 0);
  /** The members, and the variables that depend on them. */
  private taken = new Set<number>();

  constructor(gram: Matrix) {
    this.gram = gram;
  }

  admits(variable: number): boolean {
    return !this.taken.has(variable);
  }

  solve(target: Float64Array): Float64Array {
    return choleskySolve(this.lower, target);
  }

  add(variable: number): void {
    const { lower, gram, members } = this;
    const size = members.length;
    this.taken.add(variable);
    const border = new Float64Array(size + 1);
    for (let i = 0; i < size; i++) {
      border[i] = (gram.get(variable, members[i]) - dot(border.subarray(0, i), lower.row(i))) / lower.get(i, i);
    }
    const rest = gram.get(variable, variable) - dot(border, border);
    if (rest <= 1e-12 * gram.get(variable, variable)) return;
    border[size] = Math.sqrt(rest);
    this.lower = Matrix.fromRows([...members.map((_, i) => lower.row(i)), border], size + 1);
    members.push(variable);
  }

  remove(variable: number): void {
    this.members = this.members.filter((member) => member !== variable);
    this.taken = new Set(this.members);
    const lower = cholesky(this.gram.selectRows(this.members).selectColumns(this.members));
    if (!lower) throw new RangeError("Part of a positive definite matrix is not positive definite");
    this.lower = lower;
  }
}
