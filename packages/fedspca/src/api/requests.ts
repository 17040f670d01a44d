import { FedspcaError } from "@fedspca/core";
import { type FromAnalyst, fromAnalyst, type Invite, type Link, openLink, toAnalyst } from "@fedspca/protocol";

export interface RequestOptions {
  readonly job?: string;
  readonly signal?: AbortSignal;
  onProgress?(json: string): void;
  onDown?(): void;
}

interface Pending extends RequestOptions {
  readonly bytes: Uint8Array;
  resolve(json: string): void;
  reject(error: unknown): void;
}

/** An analyst's requests to the coordinator. Each is sent again after a reconnection, until it is answered. */
export class Requests {
  /** Why the coordinator could last not be reached. */
  lastCause: string;
  private readonly link: Link;
  private readonly pending = new Map<number, Pending>();
  private ticket = 0;
  private ended?: FedspcaError;

  constructor(invite: Invite, direct: boolean) {
    const events: Parameters<typeof openLink>[1] = {
      onConnect: () => {
        for (const { bytes } of this.pending.values()) this.link.send(bytes);
      },
      onDown: (cause) => {
        this.lastCause = cause;
        for (const request of this.pending.values()) this.guarded(request, () => request.onDown?.());
      },
      onMessage: (bytes) => this.receive(bytes),
      onMisuse: () => {},
      onRefused: ({ message }) => this.close(new FedspcaError("refused", `The analyst did not get in: ${message}`)),
    };
    this.link = openLink(invite, events, { direct });
    this.lastCause = `no answer${this.link.via}`;
  }

  /** Resolves to the answer's JSON, or to "" for an answer that has none. */
  async send(message: FromAnalyst, options: RequestOptions = {}): Promise<string> {
    const { job, signal } = options;
    signal?.throwIfAborted();
    if (this.ended) throw this.ended;
    const ticket = ++this.ticket;
    const bytes = fromAnalyst.encode({ ...message, job, ticket });
    const abort = (): void => this.pending.get(ticket)?.reject(signal?.reason);
    signal?.addEventListener("abort", abort);
    try {
      return await new Promise<string>((resolve, reject) => {
        this.pending.set(ticket, { ...options, bytes, resolve, reject });
        this.link.send(bytes);
      });
    } finally {
      this.pending.delete(ticket);
      signal?.removeEventListener("abort", abort);
    }
  }

  close(cause: FedspcaError = new FedspcaError("failed", "The connection has been closed.")): void {
    this.ended ??= cause;
    this.link.close();
    for (const request of this.pending.values()) request.reject(this.ended);
  }

  private receive(bytes: Uint8Array): void {
    const answer = toAnalyst.decode(bytes);
    const request = answer && this.pending.get(answer.ticket);
    if (!answer || !request) return;
    if (answer.kind === "fault") request.reject(new FedspcaError(answer.fault, answer.message));
    else if (answer.kind === "progress") this.guarded(request, () => request.onProgress?.(answer.json));
    else request.resolve(answer.kind === "document" ? answer.json : "");
  }

  /** What a caller's own callback throws goes back to that caller. */
  private guarded(request: Pending, callback: () => void): void {
    try {
      callback();
    } catch (error) {
      request.reject(error);
    }
  }
}
