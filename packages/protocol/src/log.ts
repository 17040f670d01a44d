type Write = (fields: Record<string, unknown>, message: string) => void;

/** The part of a pino logger that the worker and the coordinator use. */
export interface Log {
  readonly info: Write;
  readonly warn: Write;
  readonly error: Write;
}

export const silentLog: Log = { info: () => {}, warn: () => {}, error: () => {} };
