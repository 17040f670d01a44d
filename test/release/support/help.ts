import type { Release } from "../../support/releases.ts";
import { output } from "./both.ts";

export interface Flag {
  readonly name: string;
  /** Values that it takes. A switch has none. */
  readonly values: string[];
}

/** The commands that a release's help lists. */
export async function commandsOf(release: Release): Promise<string[]> {
  const names = (await output(release, ["--help"])).match(/(?<=^ {2})[a-z]+/gm) ?? [];
  return names.filter((name) => name !== "help");
}

/** The flags that a command's help lists, but for --help itself. */
export async function flagsOf(release: Release, command: string): Promise<Flag[]> {
  // A description goes on in lines that are indented further.
  const help = (await output(release, [command, "--help"])).replace(/\n {3,}/g, " ");
  return [...help.matchAll(/^ {2}(--[\w-]+)( <\S+>)?(.*)/gm)].map(([, name, value, description]) => {
    const choices = /\(choices: (.*?)\)/.exec(description)?.[1];
    return { name, values: value ? JSON.parse(`[${choices ?? '"1"'}]`) : [] };
  });
}
