import { expect } from "vitest";
import { command } from "../../support/command.ts";
import { builtRelease, currentBuild, type Release } from "../../support/releases.ts";

export const old = builtRelease("0.1.0");
export const current = currentBuild;

/** Does the same with 0.1.0 and with today's build, and gives the results in that order. */
export async function withBoth<Result>(work: (release: Release) => Promise<Result>): Promise<[Result, Result]> {
  // Neither may still be starting processes when the other's failure sets off the cleaning up.
  const pending = [work(old), work(current)] as const;
  await Promise.allSettled(pending);
  return Promise.all(pending);
}

/** The output of a command that must succeed. */
export async function output({ program }: Release, words: string[], cwd?: string): Promise<string> {
  const { code, stdout, stderr } = await command(words, { program, cwd });
  expect(code, `${[...program, ...words].join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout.trim();
}
