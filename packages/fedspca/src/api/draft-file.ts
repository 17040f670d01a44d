import { randomUUID } from "node:crypto";
import { closeSync, mkdirSync, openSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { FedspcaError } from "@fedspca/core";
import { withFile } from "@fedspca/protocol";

const BUFFERED_CHARACTERS = 1 << 16;

/**
 * Streams text into a draft beside `path`, which takes its place only if `fill` succeeds. It refuses to replace one of
 * the `inputs`, under whatever name or link.
 */
export async function writeThroughDraft(
  path: string,
  inputs: readonly string[],
  fill: (write: (text: string) => void) => Promise<void>,
): Promise<void> {
  const attempt = <Result>(operation: () => Result): Result => withFile("write", path, operation);
  const existing = attempt(() => statSync(path, { throwIfNoEntry: false, bigint: true }));
  if (existing && !existing.isFile())
    throw new FedspcaError("input", `Cannot write ${path}: it is no plain file. Name one.`);
  for (const input of inputs) {
    const { dev, ino } = withFile("read", input, () => statSync(input, { bigint: true }));
    if (dev !== existing?.dev || ino !== existing.ino) continue;
    throw new FedspcaError("input", `Cannot write ${path}: it is an input of this command. Give --out another path.`);
  }
  const target = existing ? attempt(() => realpathSync(path)) : path;
  const draft = join(dirname(target), `.${randomUUID()}.tmp`);
  attempt(() => mkdirSync(dirname(target), { recursive: true }));
  // A file that was kept private stays so.
  const descriptor = attempt(() => openSync(draft, "wx", existing && Number(existing.mode & 0o777n)));
  let pending = "";
  const flush = (): void => {
    attempt(() => writeFileSync(descriptor, pending));
    pending = "";
  };
  try {
    try {
      await fill((text) => {
        pending += text;
        if (pending.length > BUFFERED_CHARACTERS) flush();
      });
      flush();
    } finally {
      closeSync(descriptor);
    }
    attempt(() => renameSync(draft, target));
  } finally {
    rmSync(draft, { force: true });
  }
}
