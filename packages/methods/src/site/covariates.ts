import {
  type ColumnInfo,
  type Covariate,
  columnFinder,
  quoted,
  type RowBlock,
  type Selection,
  SiteError,
} from "@fedspca/core";

/** A column of exactly that name wins; otherwise `sex=F` is the indicator of F in the column sex. */
export function findCovariates(names: readonly string[], columns: readonly ColumnInfo[]): Covariate[] {
  const find = columnFinder(columns.map(({ name }) => name));
  return names.map((name) => {
    const cut = find(name) < 0 ? name.indexOf("=") : -1;
    const wanted = cut < 0 ? name : name.slice(0, cut).trim();
    const column = columns[find(wanted)];
    if (!column) throw new SiteError("input", `there is no column ${quoted(wanted)}. Check --adjust-for.`);
    if (cut >= 0) return { name, column: column.name, level: name.slice(cut + 1).trim() };
    if (column.kind !== "text") return { name, column: column.name };
    const wayOut = `Name one of its values, as in --adjust-for ${quoted(`${name}=VALUE`)}.`;
    throw new SiteError("input", `covariate ${quoted(name)} holds text. ${wayOut}`);
  });
}

/** The names of the columns of a site's data. */
export function dataColumns({ variables, covariates }: Selection): string[] {
  return [...variables, ...covariates.map(({ name }) => name)];
}

/** The columns to ask a table for. */
export function covariateRequest(covariates: readonly Covariate[]): { numbers: string[]; labels: string[] } {
  const columnsOf = (isIndicator: boolean): string[] => [
    ...new Set(covariates.filter(({ level }) => (level !== undefined) === isIndicator).map(({ column }) => column)),
  ];
  return { numbers: columnsOf(false), labels: columnsOf(true) };
}

const NO_VALUE = /^(|na|n\/a|#n\/a|nan|null|\.|\?)$/i;

export function indicator(label: string, level: string): number {
  if (label === level) return 1;
  if (NO_VALUE.test(label)) return Number.NaN;
  return Number(level !== "" && Number(label) === Number(level));
}

/** Each covariate's value in a row of a block that was read with this request. A gap is NaN. */
export function covariateReaders(
  covariates: readonly Covariate[],
  { numbers, labels }: { numbers: readonly string[]; labels: readonly string[] },
): ((block: RowBlock, row: number) => number)[] {
  return covariates.map(({ column, level }) => {
    const at = (level === undefined ? numbers : labels).indexOf(column);
    return (block, row) => (level === undefined ? block.values.get(row, at) : indicator(block.labels[at][row], level));
  });
}
