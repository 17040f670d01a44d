import {
  countValues,
  type EachStep,
  type Federation,
  FedspcaError,
  ringFor,
  type SumStep,
  type Totals,
  unflatten,
} from "@fedspca/core";
import { beyondFirstRelease, type ParsedJob } from "@fedspca/methods";
import {
  type Accepted,
  bytesOfDoubles,
  doublesOfBytes,
  encodeValue,
  isMasked,
  isSigned,
  type Round,
  type Terms,
  WIRE_LIMITS,
} from "@fedspca/protocol";
import type { Answer, Answers, Request } from "../sites.ts";
import type { Journal } from "./journal.ts";
import { badReply, checkedReply, checkedTotal } from "./replies.ts";

const REPLAY_BATCH_BYTES = 4 * 2 ** 20;
/** Enough for any number of restarts that is not a fault of its own. */
const MOST_SETBACKS = 50;

/** The federation over the network. Rounds that the journal holds are answered from it, which is all that recovery takes. */
export class WireFederation implements Federation {
  readonly names: readonly string[];
  readonly masked: boolean;
  /** Sent and received in the rounds so far. */
  bytes = 0;
  private next = 0;
  private accepted: Accepted[] = [];

  constructor(
    private readonly job: ParsedJob,
    private readonly terms: Terms,
    private readonly journal: Journal,
    private readonly ask: (requests: Request[]) => Promise<Answers>,
  ) {
    this.names = terms.roster;
    this.masked = isMasked(job, terms.roster);
  }

  /** Offers the job to every site, unless the journal shows that all have accepted. */
  async open(): Promise<Accepted[]> {
    this.accepted = this.journal.opening() ?? (await this.offer());
    return this.accepted;
  }

  async sum<In, Out extends Totals>(step: SumStep<In, Out>, input: In): Promise<Out> {
    const shape = step.zero(input);
    const sum = { step: step.name, ring: ringFor(step, this.job), count: countValues(shape), masked: this.masked };
    const [total] = await this.round(step.name, [encodeValue(input)], (payloads) => [
      bytesOfDoubles(checkedTotal(sum, this.names, payloads)),
    ]);
    return unflatten(doublesOfBytes(total), shape);
  }

  async each<In, Out>(step: EachStep<In, Out>, inputFor: (site: string) => In): Promise<Out[]> {
    const inputs = this.names.map((site) => inputFor(site));
    const payloads = await this.round(step.name, inputs.map(encodeValue), (replies) => replies);
    return payloads.map((payload, index) => checkedReply(step, inputs[index], this.names[index], payload));
  }

  private async offer(): Promise<Accepted[]> {
    const { bySite } = await this.ask([
      { sites: this.names, message: { kind: "offer", ...this.terms }, newer: beyondFirstRelease(this.job) },
    ]);
    const sites = this.names.map((site) => {
      const answer = bySite.get(site);
      if (answer?.kind === "accepted" && answer.key.site === site && isSigned(this.terms, answer.key)) return answer;
      throw badReply(site, "the offer", "that is no signed acceptance");
    });
    this.journal.append({ kind: "opened", sites });
    return sites;
  }

  /** `inputs` holds one for all sites, or one for each. Only what `reduce` returns is journalled. */
  private async round(
    step: string,
    inputs: Uint8Array[],
    reduce: (payloads: Uint8Array[]) => Uint8Array[],
  ): Promise<Uint8Array[]> {
    const index = this.next++;
    if (index >= WIRE_LIMITS.roundsPerJob) {
      throw new FedspcaError(
        "failed",
        `The job has reached the limit of ${index} rounds. Lower --max-rounds, or loosen --tolerance.`,
      );
    }
    if (index < this.journal.rounds) {
      const done = this.journal.round(index);
      if (
        done.step !== step ||
        inputs.some((input, site) => Buffer.compare(input, done.inputs[site] ?? new Uint8Array()) !== 0)
      ) {
        throw new FedspcaError("failed", "The job was begun by a release that computes differently. Submit it again.");
      }
      this.bytes += done.bytes;
      return done.outputs;
    }
    const before = this.bytes;
    const outputs = reduce(await this.collect(index, step, inputs));
    this.journal.append({ kind: "finished", step, inputs, outputs, bytes: this.bytes - before });
    return outputs;
  }

  /** Asks until every site has replied. One that has restarted is first taken through the rounds that it has lost. */
  private async collect(index: number, step: string, inputs: Uint8Array[]): Promise<Uint8Array[]> {
    const payloads = new Map<string, Uint8Array>();
    const reached = new Map<string, number>();
    const current = (sites: readonly string[]): Request => ({
      sites,
      message: { kind: "round", ...this.roundFor(sites[0], index, { step, inputs }) },
    });
    let requests = inputs.length === 1 ? [current(this.names)] : this.names.map((site) => current([site]));
    let setbacks = 0;
    while (requests.length > 0) {
      const { bySite, bytes } = await this.ask(requests);
      this.bytes += bytes;
      requests = [...bySite].flatMap(([site, answer]: [string, Answer]) => {
        if (answer.kind === "reply") {
          payloads.set(site, answer.payload);
          return [];
        }
        if (answer.kind !== "behind") throw badReply(site, step, "of the wrong kind");
        if (answer.next <= (reached.get(site) ?? -1) && ++setbacks > MOST_SETBACKS)
          throw badReply(site, step, "that never catches up");
        reached.set(site, Math.min(answer.next, index));
        return answer.next >= index ? current([site]) : this.replayFor(site, answer.next, index);
      });
    }
    return this.names.map((site) => payloads.get(site) ?? new Uint8Array());
  }

  private replayFor(site: string, from: number, until: number): Request {
    const rounds: Round[] = [];
    for (let index = from, bytes = 0; index < until && bytes < REPLAY_BATCH_BYTES; index++) {
      const round = this.roundFor(site, index, this.journal.round(index));
      rounds.push({ ...round, input: new Uint8Array(round.input) });
      bytes += round.input.length;
    }
    return { sites: [site], message: { kind: "replay", rounds } };
  }

  private roundFor(site: string, index: number, { step, inputs }: { step: string; inputs: Uint8Array[] }): Round {
    const input = inputs[inputs.length === 1 ? 0 : this.names.indexOf(site)];
    return { index, step, input, keys: index === 0 ? this.accepted.map(({ key }) => key) : [] };
  }
}
