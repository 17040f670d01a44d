/** Something that reading a table did on its own (a notice), or suspects and left as it is (a warning). */
export interface Notice {
  readonly level: "notice" | "warning";
  /** What was found, in words that are the same for every column, so that like notices can be told as one. */
  readonly kind: string;
  /** Stays at the site: it may quote cells, counts and row numbers. */
  readonly message: string;
  /** May go to the analyst: the column, the kind and the flag, and never a cell, a row number or a path. */
  readonly shareable: string;
  /** The one column that it concerns, by its name in `columns()`. */
  readonly column?: string;
  /** Release 0.1.0 may have read other rows or cells from the same file, so the row guard may see a change. */
  readonly changesReading: boolean;
}
