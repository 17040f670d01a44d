import { once } from "node:events";
import { rmSync } from "node:fs";
import { type AddressInfo, connect } from "node:net";
import { join } from "node:path";
import { messageOf } from "@fedspca/core";
import {
  diskTrouble,
  folderInUse,
  isLocked,
  type Log,
  readStored,
  statusSchema,
  writePrivate,
} from "@fedspca/protocol";
import * as z from "zod";

const PROOF_MS = 5000;

/** What only a running coordinator knows, for the operator's commands. */
const viewSchema = z.object({
  sites: statusSchema.shape.sites,
  jobs: z.array(statusSchema.shape.jobs.element.pick({ id: true, round: true, waiting: true })),
});
export type View = z.infer<typeof viewSchema>;

const claimSchema = z.object({
  format: z.literal(1),
  pid: z.int().positive(),
  host: z.string(),
  port: z.int(),
  /** Release 0.1.0 writes none. */
  view: viewSchema.optional(),
});
const claimFile = (folder: string): string => join(folder, "running.json");

function readClaim(folder: string): z.infer<typeof claimSchema> | undefined {
  try {
    return readStored(claimFile(folder), claimSchema, "a claim");
  } catch {
    return undefined;
  }
}

/** Undefined while no coordinator runs on the folder. */
export async function readView(folder: string): Promise<View | undefined> {
  return (await isLocked(folder)) ? readClaim(folder)?.view : undefined;
}

/** A coordinator of 0.1.0 takes no lock. Its claim outlives a crash, so the claimed address must answer as well. */
export async function requireNoEarlierRelease(folder: string): Promise<void> {
  const claim = readClaim(folder);
  if (!claim || claim.view) return;
  try {
    process.kill(claim.pid, 0);
    const socket = connect(claim.port, claim.host === "::" || claim.host === "0.0.0.0" ? "127.0.0.1" : claim.host);
    await once(socket, "connect", { signal: AbortSignal.timeout(2000) }).finally(() => socket.destroy());
  } catch {
    return;
  }
  throw folderInUse(folder, "coordinator");
}

/** The running coordinator's `running.json`. Writing it again and again also proves that the disk takes writes. */
export class Claim {
  /** Why the last write failed. */
  fault?: string;
  private written = { text: "", at: 0 };

  constructor(
    private readonly folder: string,
    private readonly address: AddressInfo,
    private readonly view: () => View,
    private readonly log: Log,
  ) {
    this.write(0);
  }

  /** Writes if the view has changed, or the last write is older than `maxAgeMs`. */
  refresh(maxAgeMs: number = PROOF_MS): void {
    const earlier = this.fault;
    try {
      this.write(earlier ? 0 : maxAgeMs);
      this.fault = undefined;
      if (earlier) this.log.info({}, "the disk takes writes again");
    } catch (error) {
      this.fault = `the coordinator's disk ${diskTrouble(error) ?? "cannot be used"}`;
      if (!earlier) this.log.error({}, messageOf(error));
    }
  }

  remove(): void {
    if (!this.fault) rmSync(claimFile(this.folder), { force: true });
  }

  private write(maxAgeMs: number): void {
    const { address: host, port } = this.address;
    const text = JSON.stringify({ format: 1, pid: process.pid, host, port, view: this.view() });
    if (text === this.written.text && Date.now() - this.written.at < maxAgeMs) return;
    writePrivate(claimFile(this.folder), text, false);
    this.written = { text, at: Date.now() };
  }
}
