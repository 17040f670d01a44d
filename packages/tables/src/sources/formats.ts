import { readFault } from "../faults.ts";
import type { DataFile } from "./file.ts";

/** Known by their first bytes, so that the message can say what the file is. */
const UNREAD: readonly (readonly [RegExp, string])[] = [
  [/^\xd0\xcf.\xe0\xa1\xb1/, "an old (.xls) or password-protected workbook"],
  [/^PK.{28}mimetypeapplication\/vnd\.oasis/s, "an OpenDocument file"],
  [/^(BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf)/, "compressed, and not with gzip"],
  [/^(RD[XA]\d\n|X\n\0\0\0)/, "an R data file"],
  [/^(\$FL[23]@|<stata_dta>|HEADER RECORD\*{7})/, "an SPSS, Stata or SAS file"],
  [/^SQLite format 3/, "an SQLite database"],
  [/^%PDF-/, "a PDF document"],
  [/^(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)\b/i, "an HTML or XML page"],
];

/** By content, since extensions lie: many a lab system's ".xls" is text. */
export function formatOf({ head, name, gzipped }: DataFile): "text" | "workbook" | "parquet" | "json" {
  const start = head.toString("latin1", 0, 100);
  const isParquet = start.startsWith("PAR1\x15");
  const unread = isParquet && gzipped ? "a gzipped Parquet file" : UNREAD.find(([pattern]) => pattern.test(start))?.[1];
  if (unread) {
    const wayOut = "Save it as CSV (gzipped, if you like), as .xlsx or as Parquet.";
    throw readFault({ table: name }, { kind: `the file is ${unread}, which is not read`, wayOut });
  }
  if (isParquet) return "parquet";
  if (start.startsWith("PK\x03\x04")) return "workbook";
  return /\.json(\.gz)?$/i.test(name) ? "json" : "text";
}
