import { once } from "node:events";
import { Socket } from "node:net";
import { messageOf } from "@fedspca/core";
import pg from "pg";
import * as z from "zod";
import { libraryFault } from "../faults.ts";
import { CONNECT_MILLISECONDS, causesOf, DATABASE, KEEP_ALIVE_MILLISECONDS } from "./connections.ts";
import { type Attempt, routeTo } from "./postgres-tls.ts";

const CANCEL_REQUEST = 80_877_102;

/** Out of reach, starting, stopping or full: it may answer later, unchanged. */
const PASSING =
  /^(E(CONN|HOST|NET|AI_|ADDR|TIMEDOUT|NOTFOUND|NOENT|PIPE)\w*|57P0[123]|53\d00|080\d\d)$|timeout expired|Connection terminated/;
/** The server wants it the other way: with TLS, or without. */
const TURNED_DOWN = /^(28000|EPROTO|ECONNRESET)$|^ERR_SSL_|SSL connection/;
const UNTRUSTED = /CERT|SIGNATURE|ISSUER|CRL/;

/** Node gives each of a name's addresses 250 ms, which is less than a round trip between continents. */
function patientSocket(): Socket {
  const socket = new Socket();
  const connect = socket.connect.bind(socket);
  return Object.assign(socket, {
    connect: (port: number | string, host?: string): Socket =>
      typeof port === "string" ? connect(port) : connect({ port, host, autoSelectFamilyAttemptTimeout: 2000 }),
  });
}

function matches(pattern: RegExp, error: unknown): boolean {
  return pattern.test(z.object({ code: z.string() }).safeParse(error).data?.code ?? messageOf(error));
}

export interface Connected {
  readonly client: pg.Client;
  readonly tls: string;
}

async function attempt(url: string, { tls, ...security }: Attempt): Promise<Connected> {
  const client = new pg.Client({
    connectionString: url,
    ...security,
    stream: patientSocket,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_MILLISECONDS,
    connectionTimeoutMillis: CONNECT_MILLISECONDS,
    fallback_application_name: "fedspca",
  });
  // A broken connection also fails the next query, which reports it.
  client.on("error", () => {});
  try {
    await client.connect();
    return { client, tls };
  } catch (error) {
    await client.end();
    throw error;
  }
}

/** A fault that waiting may mend has `passing` set. */
export async function connect(given: string): Promise<Connected> {
  const { url, attempts } = routeTo(given);
  const errors: unknown[] = [];
  for (const way of attempts) {
    try {
      return await attempt(url, way);
    } catch (error) {
      if (way !== attempts.at(-1) && matches(/does not support SSL/, error)) continue;
      errors.push(...causesOf(error));
      if (!matches(TURNED_DOWN, error)) break;
    }
  }
  const wayOut = matches(UNTRUSTED, errors.at(-1))
    ? "Name the file of the server's authority in PGSSLROOTCERT, and the server as its certificate does. With sslmode no-verify, the line is encrypted but the server is not verified."
    : "Check the database's URL, that the server runs, and the password in the environment variable PGPASSWORD.";
  const fault = libraryFault(DATABASE, errors.map(messageOf).join("; "), "no connection could be made", wayOut);
  throw Object.assign(fault, { passing: matches(PASSING, errors.at(-1)) });
}

/** Closing the connection alone would leave the server at work until it next had rows to send. */
export async function cancelQuery(client: pg.Client): Promise<void> {
  const { processID, secretKey } = z.object({ processID: z.int(), secretKey: z.int() }).safeParse(client).data ?? {};
  const request = Buffer.alloc(16);
  for (const [index, word] of [16, CANCEL_REQUEST, processID, secretKey].entries())
    request.writeInt32BE(word ?? 0, 4 * index);
  const { host, port } = client;
  const socket = patientSocket().on("error", () => {});
  (host.startsWith("/") ? socket.connect(`${host}/.s.PGSQL.${port}`) : socket.connect(port, host))
    .resume()
    .write(request);
  await once(socket, "close", { signal: AbortSignal.timeout(CONNECT_MILLISECONDS) }).catch(() => socket.destroy());
  await client.end();
}
