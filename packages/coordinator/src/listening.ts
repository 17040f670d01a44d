import { once } from "node:events";
import { existsSync } from "node:fs";
import type { Server } from "node:https";
import { type AddressInfo, connect } from "node:net";
import { join } from "node:path";
import { FedspcaError, messageOf, quoted } from "@fedspca/core";
import { readStored, writeStored } from "@fedspca/protocol";
import * as z from "zod";
import { hostOf } from "./enrolment/folder.ts";

export interface Address {
  /** Without one, every interface. */
  readonly host?: string;
  readonly port: number;
}

export function parseAddress(text: string): Address {
  const [, host, port] = /^\[?(.*?)\]?:(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535) {
    throw new FedspcaError("input", `--listen ${quoted(text)} is not of the form HOST:PORT, such as 0.0.0.0:8443.`);
  }
  return { host: host || undefined, port: Number(port) };
}

/** The public address's port: on loopback if that address is, and otherwise on every interface. */
export function defaultAddress(url: string): Address {
  const host = hostOf(url).replace(/^localhost$/, "127.0.0.1");
  return { host: /^(127\.[\d.]+|::1)$/.test(host) ? host : undefined, port: Number(new URL(url).port || 443) };
}

const claimSchema = z.object({ format: z.literal(1), pid: z.int().positive(), host: z.string(), port: z.int() });
export const claimFile = (folder: string): string => join(folder, "running.json");

/** A crash leaves the claim behind, and its process id may be reused, so the claimed address must answer as well. */
async function isClaimed(folder: string): Promise<boolean> {
  try {
    const { pid, host, port } = readStored(claimFile(folder), claimSchema, "a claim");
    process.kill(pid, 0);
    const socket = connect(port, host === "::" || host === "0.0.0.0" ? "127.0.0.1" : host);
    await once(socket, "connect", { signal: AbortSignal.timeout(2000) }).finally(() => socket.destroy());
    return true;
  } catch {
    return false;
  }
}

/** Listens, and claims the folder: two coordinators would write into each other's journals. */
export async function listenAlone(server: Server, folder: string, { host, port }: Address): Promise<AddressInfo> {
  if (existsSync(claimFile(folder)) && (await isClaimed(folder))) {
    throw new FedspcaError("failed", `A coordinator is already running on ${folder}. Stop it first.`);
  }
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const wayOut = "Stop what uses that address, or choose another with --listen.";
    throw new FedspcaError("failed", `Cannot listen on ${host ?? "*"}:${port} (${messageOf(error)}). ${wayOut}`);
  }
  const address = server.address() as AddressInfo;
  writeStored(claimFile(folder), { format: 1, pid: process.pid, host: address.address, port: address.port });
  return address;
}
