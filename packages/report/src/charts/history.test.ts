import { range } from "@fedspca/numerics";
import { expect, it } from "vitest";
import { samplesOf } from "./history.ts";

it("thins a long trace without losing its ends or a spike", () => {
  const trace = range(50_000).map((round) => ({
    round,
    phase: "admm",
    change: round === 31_007 ? 9 : 1 / (round + 1),
  }));
  const samples = samplesOf(trace, "change", true);
  expect(samples.length).toBeLessThan(500);
  expect(samples).toContainEqual({ iteration: 31_008, value: 9 });
  expect([samples[0].iteration, samples.at(-1).iteration]).toEqual([1, 50_000]);
});

it("leaves out what a logarithmic axis cannot show, and keeps the other iterations' numbers", () => {
  const trace = [0, -1, undefined, 0.5].map((change, round) => ({ round, phase: "admm", change }));
  expect(samplesOf(trace, "change", true)).toEqual([{ iteration: 4, value: 0.5 }]);
});
