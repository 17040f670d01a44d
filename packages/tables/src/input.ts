/** NaN, null and undefined are missing. Text is read as it would be in a file; a boolean or a date is text. */
export type DataCell = number | bigint | string | boolean | Date | null | undefined;

/** An ml-matrix matrix, or anything else that gives its rows. */
export interface MatrixLike {
  to2DArray(): number[][];
}

export type DataRows = readonly ArrayLike<DataCell>[] | MatrixLike;

/** A covariance (divisor rows - 1) or correlation matrix in place of the rows that it was computed from. */
export interface SummaryInput {
  readonly covariance: readonly ArrayLike<number>[] | MatrixLike;
  readonly rows: number;
  readonly columns?: readonly string[];
  readonly mean?: ArrayLike<number>;
}

/** One site's data: a path or a database's URL, rows (whose columns are x1, x2, ...), records, or a summary. */
export type DataInput =
  | string
  | DataRows
  | readonly object[]
  | { readonly columns: readonly string[]; readonly rows: DataRows }
  | SummaryInput;
