import { channel } from "node:diagnostics_channel";

const queries = channel("fedspca:query");

/** Announces a query, so that a worker can cancel it if its job ends. Call the result once the query has ended. */
export function announceQuery(cancel: () => Promise<void>): () => void {
  const ended = new AbortController();
  queries.publish({ ended: ended.signal, cancel });
  return () => ended.abort();
}
