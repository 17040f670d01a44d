import type { Federation, Step, SumStep, Totals } from "@fedspca/core";
import { range } from "@fedspca/numerics";
import { FOLDS } from "../../site/deal.ts";
import { type FoldCall, keyIn, refitStep } from "./steps.ts";

interface Waiting extends FoldCall {
  answer(part: (key: string) => Totals[string]): void;
}

/**
 * Runs `refit` once for each fold, on a federation that lacks that fold. A round leaves when every refit has either asked
 * for one or ended, so the five together take the rounds of the slowest. A site's fault ends them all, unheard by any.
 */
export function inSharedRounds<Result>(
  sites: Federation,
  steps: readonly Step[],
  refit: (fold: number, sites: Federation) => Promise<Result>,
): Promise<Result[]> {
  const joint = refitStep(steps);
  return new Promise((resolve, reject) => {
    let [waiting, running]: [Waiting[], number] = [[], FOLDS];
    const sendIfAllWait = (): void => {
      if (waiting.length === 0 || waiting.length < running) return;
      const calls = waiting.sort((left, right) => left.fold - right.fold);
      waiting = [];
      sites
        .sum(
          joint,
          calls.map(({ fold, step, input }) => ({ fold, step, input })),
        )
        .then((reply) => {
          for (const [call, { answer }] of calls.entries()) answer((key) => reply[keyIn(call, key)]);
        }, reject);
    };
    const without = (fold: number): Federation => ({
      names: sites.names,
      sum: <In, Out extends Totals>(step: SumStep<In, Out>, input: In) =>
        new Promise<Out>((deliver) => {
          const keys = Object.keys(step.zero(input));
          const answer: Waiting["answer"] = (part) =>
            deliver(Object.fromEntries(keys.map((key) => [key, part(key)])) as Out);
          waiting.push({ fold, step: step.name, input, answer });
          sendIfAllWait();
        }),
      each: (step) => Promise.reject(new Error(`Step ${step.name} is no sum, so a refit cannot use it`)),
    });
    const results = range(FOLDS).map(async (fold) => {
      const result = await refit(fold, without(fold));
      running -= 1;
      sendIfAllWait();
      return result;
    });
    Promise.all(results).then(resolve, reject);
  });
}
