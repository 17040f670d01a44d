import { type Model, parseModel, type RowTable, type SummaryTable, type Table } from "@fedspca/core";
import {
  inProcessFederation,
  type JobSettings,
  loadSiteData,
  needsOf,
  parseJob,
  planReading,
  runJob,
} from "@fedspca/methods";
import { Matrix, range } from "@fedspca/numerics";

export const defaultNames = (count: number) => range(count).map((index) => `x${index + 1}`);

/** Rows as a table, without the file readers. `labels` adds text columns. */
export function matrixTable(
  rows: Matrix,
  names = defaultNames(rows.columns),
  labels: Record<string, string[]> = {},
): RowTable {
  const positions = new Map(names.map((name, index) => [name, index]));
  return {
    kind: "rows",
    name: "rows",
    version: async () => undefined,
    columns: async () => [
      ...names.map((name) => ({ name, kind: "number" as const })),
      ...Object.keys(labels).map((name) => ({ name, kind: "text" as const })),
    ],
    async *blocks(request) {
      const wanted = [...request.numbers, ...(request.loose ?? [])];
      yield {
        values: rows.selectColumns(wanted.map((name) => positions.get(name) ?? -1)),
        labels: (request.labels ?? []).map((name) => labels[name]),
        rowNumbers: range(rows.rows).map((row) => row + 1),
      };
    },
  };
}

export function summaryTable(covariance: Matrix, rows: number, columns = defaultNames(covariance.rows)): SummaryTable {
  const mean = new Float64Array(columns.length);
  return {
    kind: "summary",
    name: "summary",
    version: async () => undefined,
    read: async () => ({ columns, rows, mean, covariance }),
  };
}

/** Row i goes to site i mod count. */
export function deal(rows: Matrix, count: number): Matrix[] {
  return range(count).map((site) => rows.selectRows(range(rows.rows).filter((row) => row % count === site)));
}

export async function sitesFor(tables: (Table | Matrix)[], settings: JobSettings, minRowsChanged = 3) {
  const job = parseJob(settings);
  const sites = [];
  for (const [index, given] of tables.entries()) {
    const table = given instanceof Matrix ? matrixTable(given) : given;
    const data = await loadSiteData(table, job, needsOf(job), await planReading(table, job, needsOf(job)));
    sites.push({ name: `site${index + 1}`, job, data, minRowsChanged });
  }
  return { job, sites };
}

/** Fits in this process, one site for each table, and returns the model as it would be read back from its file. */
export async function fit(tables: (Table | Matrix)[], settings: JobSettings, minRowsChanged = 3): Promise<Model> {
  const { job, sites } = await sitesFor(tables, settings, minRowsChanged);
  const model = await runJob(job, inProcessFederation(sites), {
    measure: () => ({ bytes: 0, seconds: 0, masked: false }),
  });
  return parseModel(JSON.parse(JSON.stringify(model)));
}

/** variables x components */
export function loadingsOf(model: Pick<Model, "components">): Matrix {
  return Matrix.fromColumns(model.components.map((component) => component.loadings ?? []));
}

/** The one setting that a method cannot do without: `tensor` takes an even number of columns as a grid of two rows. */
export const leastJob = (method: JobSettings["method"], columns: number): JobSettings => ({
  method,
  ...(method === "tensor" && { shape: [2, columns / 2] }),
});
