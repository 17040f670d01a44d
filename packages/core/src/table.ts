import type { Matrix } from "@fedspca/numerics";
import type { Engine } from "./engine.ts";
import type { Notice } from "./notice.ts";

export interface ColumnInfo {
  /** Unique within the table. */
  readonly name: string;
  /** By the first cell that is not missing; `empty` has none. `index` is an unnamed column of row names or numbers. */
  readonly kind: "number" | "text" | "empty" | "index";
  /** Numeric, but probably a key, a date or a form's status, and no measurement. */
  readonly looksLikeId?: boolean;
  /** Its name in the file, where the site's dictionary gives it another. */
  readonly fileName?: string;
}

/** Which columns to read, by their exact names. A column may stand in `labels` and in one other list. */
export interface RowRequest {
  /** Read as numbers. A missing cell is NaN; text or an infinite value is an error. */
  readonly numbers: readonly string[];
  /** Read as numbers where possible; anything else is NaN, never an error. */
  readonly loose?: readonly string[];
  /** Read as text, trimmed. An empty cell is "". */
  readonly labels?: readonly string[];
  /** Text columns that are not read. A number in one is an error, since the column then mixes numbers and text. */
  readonly leftOut?: readonly string[];
  /** The reader is done with each block before it asks for the next, so their memory may be one. */
  readonly transient?: boolean;
}

export interface RowBlock {
  /** rows x (the `numbers` columns, then the `loose` ones) */
  readonly values: Matrix;
  /** The same cells as they stand in the file, where the site's dictionary converts any of them. */
  readonly raw?: Matrix;
  /** One array of cells for each of the `labels` columns. */
  readonly labels: readonly (readonly string[])[];
  /** Each row's number as its owner would look it up, for messages. */
  readonly rowNumbers: ArrayLike<number>;
}

interface TableBase {
  /** For messages that stay at the site: the file's name, say. */
  readonly name: string;
  /** Changes whenever the content may have. Undefined when that cannot be told without reading. */
  version(): Promise<string | undefined>;
  /**
   * What has been noticed so far; it reads nothing. The layout's notices are there once the table is open. Those on
   * rows, and on the cells of the `numbers` columns, join them when a pass through `blocks` has reached the end.
   */
  notices?(): readonly Notice[];
}

/** A stream of row blocks that can be read again. It reports faults as `SiteError`. */
export interface RowTable extends TableBase {
  readonly kind: "rows";
  columns(): Promise<readonly ColumnInfo[]>;
  blocks(request: RowRequest): AsyncIterable<RowBlock>;
  /** Present where a database can summarise these rows itself. */
  readonly engine?: Engine;
}

export interface Summary {
  readonly columns: readonly string[];
  readonly rows: number;
  readonly mean?: Float64Array;
  /** With divisor rows - 1. */
  readonly covariance: Matrix;
}

/** A covariance or correlation matrix in place of rows. */
export interface SummaryTable extends TableBase {
  readonly kind: "summary";
  read(): Promise<Summary>;
}

export type Table = RowTable | SummaryTable;
