import { createCipheriv, createHmac, createPrivateKey, diffieHellman, hkdfSync } from "node:crypto";
import type { Job } from "@fedspca/core";
import { PIECE_BYTES, type Ring, type RingTerm, ringAddAll } from "@fedspca/numerics";
import { bindsTranscript, importPublicKey } from "./keys.ts";
import type { SiteKey } from "./messages.ts";

/** One site alone has no peer to share a mask with. */
export function isMasked(job: Pick<Job, "secureSums">, roster: readonly string[]): boolean {
  return job.secureSums && roster.length > 1;
}

/** Each masked reply ends in this value. Unless the total is the number of sites, the masks have not cancelled. */
export const CHECK_VALUE = 1;

/** Adds a round's masks to an encoded reply, in place. */
export type Masker = (ring: Ring, reply: Uint8Array, round: number, transcript: Uint8Array) => void;

const ZEROS = new Uint8Array(PIECE_BYTES);

/**
 * Pairwise masks (Bonawitz and others, 2017, without their recovery of dropped sites). Each pair expands its X25519
 * secret to a key stream, which the earlier site adds and the later subtracts. Each round's key is derived from
 * `transcript`, a hash of all `sum` inputs so far: masks cancel only if all sites were asked the same. A pair that
 * includes release 0.1.0 keeps one key, and binds only the 64 bits of the transcript that are in the nonce.
 */
export function pairwiseMasker(job: string, site: string, privateKey: string, keys: readonly SiteKey[]): Masker {
  const own = keys.findIndex((key) => key.site === site);
  const ownKey = createPrivateKey(privateKey);
  const pairs = keys.flatMap((peer, index) => {
    if (index === own) return [];
    const secret = diffieHellman({ privateKey: ownKey, publicKey: importPublicKey(peer.jobKey) });
    const label = `fedspca mask ${Math.min(own, index)} ${Math.max(own, index)}`;
    const isBound = bindsTranscript(keys[own]) && bindsTranscript(peer);
    const key = Buffer.from(hkdfSync("sha256", secret, job, isBound ? `${label} by round` : label, 32));
    return { key, isBound, sign: own < index ? 1 : -1 } as const;
  });
  return (ring, reply, round, transcript) => {
    const nonce = Buffer.alloc(16);
    nonce.writeUInt32BE(round);
    nonce.set(transcript.subarray(0, 8), 4);
    const streams = pairs.map(({ key, isBound, sign }): RingTerm => {
      const roundKey = isBound ? createHmac("sha256", key).update(nonce).update(transcript).digest() : key;
      const stream = createCipheriv("aes-256-ctr", roundKey, nonce);
      return { sign, piece: (from, to) => stream.update(ZEROS.subarray(0, to - from)) };
    });
    ringAddAll(ring, reply, streams);
  };
}
