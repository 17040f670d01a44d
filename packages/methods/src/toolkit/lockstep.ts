import { Matrix } from "@fedspca/numerics";
import type { Products } from "../covariance/covariance.ts";

export interface Iterate {
  /** What the next step needs the covariance times. */
  readonly direction: Float64Array;
  readonly done: boolean;
}

/** Runs several iterations side by side, so that they share each round. Those left undone ran out of steps. */
export async function inLockstep<State extends Iterate>(
  covariance: Products,
  mostSteps: number,
  starts: readonly State[],
  advance: (state: State, product: Float64Array) => State,
  onStep?: (states: readonly State[]) => void,
): Promise<State[]> {
  let states = [...starts];
  for (let step = 0; step < mostSteps; step++) {
    const running = states.filter(({ done }) => !done);
    if (running.length === 0) break;
    const products = await covariance.times(Matrix.fromColumns(running.map(({ direction }) => direction)));
    states = states.map((state) => (state.done ? state : advance(state, products.column(running.indexOf(state)))));
    onStep?.(states);
  }
  return states;
}
