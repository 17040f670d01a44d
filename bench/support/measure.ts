import { readFileSync } from "node:fs";

export async function seconds(work: () => unknown): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

/** The shortest of several runs, which is the one that the machine's other work disturbed least. */
export async function fastest(runs: number, work: () => unknown): Promise<number> {
  let best = Number.POSITIVE_INFINITY;
  for (let run = 0; run < runs; run++) best = Math.min(best, await seconds(work));
  return best;
}

export function median(values: readonly number[]): number {
  return values.toSorted((left, right) => left - right)[Math.floor(values.length / 2)];
}

export const rounded = (value: number, digits = 3): number => Number(value.toPrecision(digits));

/** A running process's peak resident memory. Linux only. */
export function peakMegabytes(processId: number | undefined): number {
  const kibibytes = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${processId}/status`, "utf8"))?.[1];
  return Math.round((Number(kibibytes) * 1024) / 1e6);
}

/** A process's CPU seconds, and those of its children that have ended. Linux only. */
export function cpuSeconds(processId: number | "self" | undefined): { own: number; children: number } {
  const fields = readFileSync(`/proc/${processId}/stat`, "utf8").split(") ")[1].split(" ").map(Number);
  return { own: (fields[11] + fields[12]) / 100, children: (fields[13] + fields[14]) / 100 };
}
