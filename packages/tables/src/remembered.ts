import type { RowBlock, RowRequest, Table } from "@fedspca/core";

/** Keeps the blocks of the last request, so that several parts of one table in one process read it once. */
export function remembered(table: Table): Table {
  if (table.kind === "summary") return table;
  const readAll = async (request: RowRequest): Promise<RowBlock[]> => {
    const blocks: RowBlock[] = [];
    for await (const block of table.blocks({ ...request, transient: false })) blocks.push(block);
    return blocks;
  };
  let last: { key: string; blocks: Promise<RowBlock[]> } | undefined;
  return {
    ...table,
    async *blocks(request) {
      const { numbers, loose = [], labels = [], leftOut = [] } = request;
      const key = JSON.stringify([numbers, loose, labels, leftOut]);
      if (last?.key !== key) last = { key, blocks: readAll(request) };
      yield* await last.blocks;
    },
  };
}
