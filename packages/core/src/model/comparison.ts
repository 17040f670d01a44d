import type { Fault } from "../errors.ts";
import type { Model } from "./model.ts";

/** One job of a comparison. It has either a `result` or an `error`. */
export interface ComparisonRow<Fitted = Model> {
  readonly method: string;
  /** The non-zeros asked of each component. Absent for a method that takes no count. */
  readonly nonzeros?: number;
  readonly result?: {
    readonly model: Fitted;
    /** Non-zero loadings in all components. */
    readonly loadings: number;
    /** The `explainedShare` of all components, and of the first. */
    readonly share: number;
    readonly firstShare: number;
    /** No first component with as many non-zeros can have a larger share than this. */
    readonly bound?: number;
    /** With `validate`: the `heldOutShare` of all components. */
    readonly heldOutShare?: number;
    /** How many components cannot be told from noise. */
    readonly noise?: number;
    readonly converged: boolean;
  };
  readonly error?: { readonly fault: Fault; readonly message: string };
}

export interface Comparison<Fitted = Model> {
  readonly rows: readonly ComparisonRow<Fitted>[];
}
