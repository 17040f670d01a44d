import { AsyncLocalStorage } from "node:async_hooks";
import { subscribe } from "node:diagnostics_channel";

const current = new AsyncLocalStorage<AbortSignal>();
const cancelling = new Set<Promise<unknown>>();

/** What a database source announces on this channel as it starts a query, however deep inside a step that is. */
interface Query {
  /** Aborts when the query has ended. */
  readonly ended: AbortSignal;
  cancel(): Promise<void>;
}

subscribe("fedspca:query", (message) => {
  const [query, signal] = [message as Query, current.getStore()];
  const cancel = (): void => {
    const sent = query.cancel().finally(() => cancelling.delete(sent));
    cancelling.add(sent);
  };
  if (signal?.aborted) cancel();
  else signal?.addEventListener("abort", cancel, { signal: query.ended });
});

/** Cancels every query that `work` starts, once `signal` aborts. */
export function cancellable<Result>(signal: AbortSignal, work: () => Result): Result {
  return current.run(signal, work);
}

/** Resolves when the servers have been told of all cancellations so far. */
export async function cancellationsSent(): Promise<void> {
  await Promise.allSettled(cancelling);
}
