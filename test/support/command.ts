import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import type { Model } from "fedspca";
import { projectFile } from "./project.ts";

export const CLI = projectFile("dist/cli.js");

export async function until<Value>(check: () => Value | Promise<Value>, what: () => string = () => `${check}`) {
  const deadline = Date.now() + 90_000;
  for (; Date.now() < deadline; await pause(20)) {
    const value = await check();
    if (value) return value as NonNullable<Value>;
  }
  throw new Error(`Gave up waiting for ${what()}`);
}

type Options = { cwd?: string; env?: Record<string, string>; program?: string[] };

/** The built command, as a running process. */
export class Running {
  stdout = "";
  stderr = "";
  readonly child: ChildProcess;
  readonly exited: Promise<number | null>;

  constructor(words: string[], { cwd, env, program = [process.execPath, CLI] }: Options = {}) {
    // A proxy set on the machine must not see the tests' loopback traffic.
    const inherited = Object.entries(process.env).filter(([name]) => !/_proxy$/i.test(name));
    this.child = spawn(program[0], [...program.slice(1), ...words], {
      cwd,
      env: { ...Object.fromEntries(inherited), ...env },
    });
    this.child.stdout?.setEncoding("utf8").on("data", (text) => (this.stdout += text));
    this.child.stderr?.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    this.exited = once(this.child, "close").then(([code]) => code);
  }

  get isAlive() {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  async says(pattern: RegExp) {
    await until(
      () => pattern.test(this.stderr),
      () => `${pattern} in:\n${this.stderr}`,
    );
    return this;
  }

  stop(signal: NodeJS.Signals = "SIGKILL") {
    this.child.kill(signal);
    return this.exited;
  }
}

export async function command(words: string[], options?: Options) {
  const running = new Running(words, options);
  return { code: await running.exited, stdout: running.stdout, stderr: running.stderr };
}

export const commandSync = (...words: string[]) => spawnSync(process.execPath, [CLI, ...words], { encoding: "utf8" });

/** A temporary folder: `path("a", "b")` names a file in it. */
export function scratch() {
  const root = mkdtempSync(join(tmpdir(), "fedspca-test-"));
  return {
    root,
    path: (...parts: string[]) => join(root, ...parts),
    write(name: string, content: string | Uint8Array) {
      writeFileSync(join(root, name), content);
      return join(root, name);
    },
    remove: () => rmSync(root, { recursive: true, force: true }),
  };
}

export const modelIn = (folder: string): Model => JSON.parse(readFileSync(join(folder, "model.json"), "utf8"));

/** Everything that a model says about the data. */
export const findings = ({ run, ...model }: Model) => ({ ...model, rounds: run.rounds, rows: run.rows });
