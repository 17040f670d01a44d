import {
  columnFinder,
  naturalOrder,
  quoted,
  type RowBlock,
  type RowRequest,
  type RowTable,
  streamingNotice,
  type Table,
} from "@fedspca/core";
import { range } from "@fedspca/numerics";
import { readFault } from "./faults.ts";

/** One site's share of a table: row i for site i mod `of`, or the rows with one of some labels in a column. */
export type Part =
  | { readonly kind: "dealt"; readonly index: number; readonly of: number }
  | {
      readonly kind: "labelled";
      readonly column: string;
      readonly labels: readonly string[];
      readonly hideColumn: boolean;
    };

export function partOf(whole: Table, part: Part): Table {
  const table = withRows(whole);
  if (part.kind === "dealt")
    return { ...table, blocks: (request) => dealt(table.blocks(request), part.index, part.of) };
  return {
    ...table,
    async columns() {
      const hidden = part.hideColumn ? await exactName(table, part.column) : undefined;
      return (await table.columns()).filter(({ name }) => name !== hidden);
    },
    blocks: (request) => labelled(table, request, part.column, new Set(part.labels)),
  };
}

/** The labels in a column, in natural order. */
export async function distinctLabels(whole: Table, wanted: string): Promise<string[]> {
  const table = withRows(whole);
  const column = await exactName(table, wanted);
  const found = new Set<string>();
  for await (const { labels, rowNumbers } of table.blocks({ numbers: [], labels: [column] })) {
    for (const label of labels[0]) found.add(label);
    if (!found.has("")) continue;
    throw readFault(
      { table: table.name, row: rowNumbers[labels[0].indexOf("")], column },
      { kind: "a cell is empty, so its row belongs to no site", wayOut: "Fill it in, or delete the row." },
    );
  }
  return [...found].sort(naturalOrder);
}

function withRows(table: Table): RowTable {
  if (table.kind === "rows") {
    if (!table.engine) return table;
    // The engine would summarise the whole table for each part.
    const notice = streamingNotice("one table is divided between simulated sites");
    return { ...table, engine: undefined, notices: () => [...(table.notices?.() ?? []), notice] };
  }
  const wayOut = "Give each site a matrix of its own, without --split or --site-column.";
  throw readFault({ table: table.name }, { kind: "a covariance matrix has no rows to split between sites", wayOut });
}

async function exactName(table: RowTable, wanted: string): Promise<string> {
  const names = (await table.columns()).map(({ name }) => name);
  const index = columnFinder(names)(wanted);
  if (index >= 0) return names[index];
  const wayOut = "Check its spelling: `fedspca check` lists the columns.";
  throw readFault({ table: table.name }, { kind: `there is no column ${quoted(wanted)}`, wayOut });
}

async function* dealt(blocks: AsyncIterable<RowBlock>, index: number, count: number): AsyncIterable<RowBlock> {
  let before = 0;
  for await (const block of blocks) {
    yield selected(block, (row) => (before + row) % count === index);
    before += block.values.rows;
  }
}

async function* labelled(
  table: RowTable,
  request: RowRequest,
  column: string,
  own: Set<string>,
): AsyncIterable<RowBlock> {
  const labels = [await exactName(table, column), ...(request.labels ?? [])];
  for await (const block of table.blocks({ ...request, labels })) {
    const [owners, ...asked] = block.labels;
    yield selected({ ...block, labels: asked }, (row) => own.has(owners[row]));
  }
}

function selected(block: RowBlock, keep: (row: number) => boolean): RowBlock {
  const rows = range(block.values.rows).filter(keep);
  return {
    values: block.values.selectRows(rows),
    ...(block.raw && { raw: block.raw.selectRows(rows) }),
    labels: block.labels.map((cells) => rows.map((row) => cells[row])),
    rowNumbers: rows.map((row) => block.rowNumbers[row]),
  };
}
