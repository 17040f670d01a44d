import { readInvite } from "@fedspca/protocol";
import * as z from "zod";
import type { Connection } from "./connection.ts";
import { openConnection } from "./open-connection.ts";
import { checkOptions, signalOption } from "./options.ts";

export interface ConnectOptions {
  /** The path of an analyst's invite. */
  readonly invite: string;
  /** Aborts the connecting only. */
  readonly signal?: AbortSignal;
}

const optionsSchema = z.strictObject({ invite: z.string(), signal: signalOption });

/** Connects to a deployed coordinator, as an analyst. A string is the invite's path. */
export async function connect(options: ConnectOptions | string): Promise<Connection> {
  const { invite, signal } = checkOptions(
    "connect",
    optionsSchema,
    typeof options === "string" ? { invite: options } : options,
  );
  return openConnection(readInvite(invite), { signal });
}
