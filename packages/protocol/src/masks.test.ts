import { ringAdd } from "@fedspca/numerics";
import { expect, test } from "vitest";
import { isSigned, newPrivateKey, signedKey } from "./keys.ts";
import { pairwiseMasker } from "./masks.ts";

const ring = { words: 2, fractionBits: 0 };
const terms = { job: "0123456789ab", analyst: "ann", settings: "{}", roster: ["0", "1", "2"] };

/** Whether the masks cancel, when site 0's transcript differs from the others' in its last byte or not at all. */
function cancel(marks: boolean[], lastByte: number) {
  const privateKeys = marks.map(() => newPrivateKey("job"));
  const keys = privateKeys.map((key, site) => signedKey(terms, `${site}`, newPrivateKey("identity"), key, marks[site]));
  const total = new Uint8Array(64);
  for (const [site, key] of privateKeys.entries()) {
    const reply = new Uint8Array(64);
    pairwiseMasker(terms.job, `${site}`, key, keys)(
      ring,
      reply,
      1,
      new Uint8Array(32).with(31, site === 0 ? lastByte : 0),
    );
    expect(reply.some(Boolean)).toBe(true);
    ringAdd(ring, total, reply);
  }
  return !total.some(Boolean);
}

test("masks bind the whole transcript between sites that can, and still cancel beside one that cannot", () => {
  expect([0, 1].map((byte) => cancel([true, true, true], byte))).toEqual([true, false]);
  expect([0, 1].map((byte) => cancel([true, true, false], byte))).toEqual([true, false]);
  expect([0, 1].map((byte) => cancel([false, true, true], byte))).toEqual([true, true]);
});

test("a coordinator cannot strip the mark", () => {
  const [identity, own] = [newPrivateKey("identity"), newPrivateKey("job")];
  const [marked, plain] = [true, false].map((isMarked) => signedKey(terms, "0", identity, own, isMarked));
  expect([marked, { ...marked, jobKey: plain.jobKey }].map((key) => isSigned(terms, key))).toEqual([true, false]);
});
