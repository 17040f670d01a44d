import { allFinite, type EachStep, FedspcaError, quoted, ringTotal, travelsEncoded } from "@fedspca/core";
import { type Ring, ringBytes, ringEncode } from "@fedspca/numerics";
import { CHECK_VALUE, decodeValue, doublesOfBytes } from "@fedspca/protocol";

export function badReply(site: string, step: string, fault: string): FedspcaError {
  return new FedspcaError(
    "failed",
    `site ${quoted(site)} sent a reply to ${step} ${fault}. Check that its worker runs the coordinator's release.`,
  );
}

const WRONG_SHAPE = "of the wrong shape";

export function checkedReply<In, Out>(step: EachStep<In, Out>, input: In, site: string, payload: Uint8Array): Out {
  const reply = step.output(input).safeParse(decodeValue(payload));
  if (!reply.success) throw badReply(site, step.name, `${WRONG_SHAPE}, or with NaN`);
  return reply.data;
}

export interface Sum {
  readonly step: string;
  readonly ring: Ring;
  readonly count: number;
  readonly masked: boolean;
}

/** The total of the sites' replies to a `sum` step. */
export function checkedTotal(
  { step, ring, count, masked }: Sum,
  sites: readonly string[],
  payloads: readonly Uint8Array[],
): Float64Array {
  const isEncoded = masked || travelsEncoded(ring);
  const terms = payloads.map((payload, index) => {
    if (payload.length !== (isEncoded ? ringBytes(ring, count + Number(masked)) : 8 * count))
      throw badReply(sites[index], step, WRONG_SHAPE);
    if (isEncoded) return payload;
    const values = doublesOfBytes(payload);
    const encoded = ringEncode(ring, values);
    if (!encoded)
      throw badReply(sites[index], step, allFinite(values) ? "that overflows the sum" : "with NaN or an infinity");
    return encoded;
  });
  if (!masked) return ringTotal(ring, count, terms);
  const total = ringTotal(ring, count + 1, terms);
  if (total[count] !== CHECK_VALUE * sites.length) {
    const cause = `The sites' masks did not cancel in step ${step}, so one reply is corrupt; masks hide whose`;
    throw new FedspcaError("failed", `${cause}. Check that all workers run the coordinator's release.`);
  }
  return total.subarray(0, count);
}
