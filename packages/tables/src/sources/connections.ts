// What the connections to all databases share.
import { channel } from "node:diagnostics_channel";

/** Stands for the table's name in a message. */
export const DATABASE = "the database";
export const CONNECT_MILLISECONDS = 15_000;
export const KEEP_ALIVE_MILLISECONDS = 30_000;

/** When all of a name's addresses fail, Node's own message is empty. */
export const causesOf = (error: unknown): unknown[] => (error instanceof AggregateError ? error.errors : [error]);

const queries = channel("fedspca:query");

/** Announces a query, so that a worker can cancel it if its job ends. Call the result once the query has ended. */
export function announceQuery(cancel: () => Promise<void>): () => void {
  const ended = new AbortController();
  queries.publish({ ended: ended.signal, cancel });
  return () => ended.abort();
}
