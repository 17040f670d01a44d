import { createHash } from "node:crypto";
import {
  flatten,
  quoted,
  ringFor,
  type Site,
  SiteError,
  type Step,
  type Totals,
  toRing,
  travelsEncoded,
} from "@fedspca/core";
import { ringBytes } from "@fedspca/numerics";
import {
  bytesOfDoubles,
  CHECK_VALUE,
  decodeValue,
  encodeValue,
  type Masker,
  type RecordLog,
  type Round,
  WIRE_LIMITS,
} from "@fedspca/protocol";

export interface Answer {
  readonly step: Step;
  readonly payload: Uint8Array;
  /** Whether this round had been answered before. */
  readonly again: boolean;
}

/**
 * Takes one job through its rounds, in order. Each round's input is committed to the site's records first, so that
 * no round is ever answered for two different inputs, not even after a restart.
 */
export class RoundRunner {
  /** The round that the site's state is ready for. */
  next = 0;
  private site: Site;
  private transcript: Uint8Array = new Uint8Array(32);
  private last?: Answer;
  private readonly steps: ReadonlyMap<string, Step>;
  private readonly inputs: RecordLog;

  constructor(site: Site, steps: readonly Step[], inputs: RecordLog) {
    this.site = site;
    this.inputs = inputs;
    this.steps = new Map(steps.map((step) => [step.name, step]));
  }

  /** The reply, or undefined when earlier rounds must be replayed first. Without `mask`, sums go in the clear. */
  async answer(round: Round, mask: Masker | undefined): Promise<Answer | undefined> {
    const { step, digest, again } = this.check(round);
    if (round.index === this.next - 1 && this.last) return { ...this.last, again: true };
    // The coordinator has lost the end of its journal. A new object starts every step's memory afresh.
    if (round.index < this.next) [this.site, this.next, this.transcript] = [{ ...this.site }, 0, new Uint8Array(32)];
    this.last = undefined;
    if (round.index > this.next) return undefined;

    const { input, output } = await this.compute(round, step, digest);
    let payload: Uint8Array;
    if (step.kind === "each") payload = encodeValue(step.output(input).parse(output));
    else {
      const values = flatten(output as Totals, step.zero(input));
      const ring = ringFor(step, this.site.job);
      requireSendable(ringBytes(ring, values.length));
      // Encoded in any case, so that NaN and overflow are caught at the site that has them.
      const encoded = toRing(ring, values);
      if (mask) payload = Buffer.concat([encoded, toRing(ring, Float64Array.of(CHECK_VALUE))]);
      else payload = travelsEncoded(ring) ? encoded : bytesOfDoubles(values);
      mask?.(ring, payload, round.index, this.transcript);
    }
    requireSendable(payload.length);
    this.last = { step, payload, again };
    return this.last;
  }

  /** Rebuilds the state from earlier rounds. Nothing leaves. */
  async replay(rounds: readonly Round[]): Promise<void> {
    for (const round of rounds) {
      const { step, digest } = this.check(round);
      if (round.index !== this.next) continue;
      this.last = undefined;
      await this.compute(round, step, digest);
    }
  }

  close(): void {
    this.inputs.close();
  }

  private check({ index, step: name, input }: Round): { step: Step; digest: Buffer; again: boolean } {
    const step = this.steps.get(name);
    if (!step) throw new SiteError("refused", `refused step ${quoted(name)}, which the job did not declare.`);
    const digest = createHash("sha256").update(`${name}\n`).update(input).digest();
    const again = index < this.inputs.length;
    if (again && !this.inputs.read(index).equals(digest)) {
      throw new SiteError("refused", `refused a second, different input for round ${index}, which it has answered.`);
    }
    return { step, digest, again };
  }

  private async compute(round: Round, step: Step, digest: Buffer): Promise<{ input: unknown; output: unknown }> {
    const parsed = step.input.safeParse(decodeValue(round.input));
    if (!parsed.success) throw new SiteError("refused", `refused a malformed input for step ${step.name}.`);
    // A sum's input also enters the masks, so even a record lost in a power cut cannot lead to a mask's reuse.
    if (round.index === this.inputs.length) this.inputs.append(digest, step.kind === "each");
    if (step.kind === "sum") this.transcript = createHash("sha256").update(this.transcript).update(digest).digest();
    const output = await step.run(this.site, parsed.data);
    this.next += 1;
    return { input: parsed.data, output };
  }
}

function requireSendable(bytes: number): void {
  if (bytes < WIRE_LIMITS.messageBytes - 1024) return;
  const limit = WIRE_LIMITS.messageBytes / 2 ** 20;
  throw new SiteError("input", `a reply would be over the limit of ${limit} MiB. Use fewer columns or components.`);
}
