import { quoted, type Summary, type SummaryTable } from "@fedspca/core";
import { cholesky, type Matrix } from "@fedspca/numerics";
import { convertedSummary, type Dictionary, translate } from "../dictionary/translate.ts";
import { readFault } from "../faults.ts";
import type { Fact } from "../grid/grid.ts";
import type { OpenTable } from "../grid/table.ts";

/** As a correlation: what rounding in the last digits can explain. */
const SLACK = 1e-4;
/** The test of the eigenvalues takes cubic time. */
const LARGEST_FACTORISED = 1000;

/** A summary as a table, once its matrix is known to be one of covariances. */
export function summaryTable(
  { name, facts, version, notices }: Pick<SummaryTable, "name" | "version" | "notices"> & { facts: readonly Fact[] },
  given: Summary,
  dictionary?: Dictionary,
): OpenTable {
  refuseImpossible(name, given);
  const content = hasUnitDiagonal(given.covariance) ? "correlation" : "covariance";
  const translation = translate(dictionary, given.columns, name);
  const symmetric = { ...given, covariance: given.covariance.symmetric() };
  const summary = dictionary ? convertedSummary(symmetric, translation, content === "covariance") : symmetric;
  const described: Fact = ["content", `a ${content} matrix, ${summary.mean ? "with" : "without"} means`];
  return {
    kind: "summary",
    name,
    facts: [...facts, described, ...translation.facts],
    version,
    notices: () => [...(notices?.() ?? []), ...translation.notices],
    read: async () => summary,
  };
}

export function hasUnitDiagonal(matrix: Matrix): boolean {
  return matrix.diagonal().every((value) => Math.abs(value - 1) < SLACK);
}

function refuseImpossible(table: string, { columns, covariance }: Summary): void {
  const wayOut =
    "Check that the data is a covariance or correlation matrix, with its rows in the order of its columns.";
  const refuse = (column: number, kind: string): never => {
    throw readFault({ table, column: columns[column] }, { kind, wayOut });
  };
  const spreads = covariance.diagonal().map(Math.sqrt);
  for (let i = 0; i < columns.length; i++) {
    if (Number.isNaN(spreads[i])) refuse(i, "the variance is negative");
    for (let j = 0; j < i; j++) {
      const [entry, most] = [covariance.get(i, j), spreads[i] * spreads[j]];
      if (Math.abs(entry - covariance.get(j, i)) > SLACK * most) {
        refuse(i, `the matrix is not symmetric: its two entries for this column and ${quoted(columns[j])} differ`);
      }
      if (Math.abs(entry) > 1.01 * most) refuse(i, `the correlation with ${quoted(columns[j])} is beyond 1`);
    }
  }
  if (columns.length > LARGEST_FACTORISED) return;
  // Rounding p x p correlations to two decimals moves an eigenvalue by up to about 0.006 sqrt(p).
  const ridge = 0.01 * Math.sqrt(columns.length);
  const ridged = covariance.map((entry, i, j) => (i === j ? 1 + ridge : entry && entry / spreads[i] / spreads[j]));
  if (cholesky(ridged)) return;
  const kind = "the matrix has a negative eigenvalue, so no rows could have given it";
  throw readFault({ table }, { kind, wayOut: "Compute it from complete rows, not pair by pair." });
}
