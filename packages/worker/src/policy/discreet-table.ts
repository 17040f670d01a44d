import { messageOf, SiteError, type Table } from "@fedspca/core";

/** Where a fault of the file would be a fact of its rows, the analyst is told only that there was one. */
export function unreadable(error: unknown): never {
  throw new SiteError("input", "cannot read its data; the cause is in its worker's log.", messageOf(error));
}

/** The same table, whose faults all read alike. */
export function discreetTable(table: Table): Table {
  const common = { name: table.name, version: () => table.version().catch(unreadable) };
  if (table.kind === "summary") return { ...common, kind: "summary", read: () => table.read().catch(unreadable) };
  const { engine } = table;
  return {
    ...common,
    kind: "rows",
    columns: () => table.columns().catch(unreadable),
    engine: engine && {
      summarise: (request) => engine.summarise(request).catch(unreadable),
      buckets: (rows, also) => engine.buckets(rows, also).catch(unreadable),
    },
    async *blocks(request) {
      try {
        yield* table.blocks(request);
      } catch (error) {
        unreadable(error);
      }
    },
  };
}
