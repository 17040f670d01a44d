import { execFileSync } from "node:child_process";
import { projectFile } from "../../test/support/data.ts";

const CANDIDATES = [process.env.FEDSPCA_PYTHON, "/usr/bin/python3", "python3"].filter((path) => path !== undefined);

/** A way to run bench/peers/peer.py, or undefined, with a notice, when no Python here has these modules. */
export function pythonPeer(modules: string): (<Result>(words: string[], env?: object) => Result) | undefined {
  // Settings that hold OpenBLAS to an older processor's kernels would flatter us.
  const { OPENBLAS_CORETYPE: _type, OPENBLAS_L2_SIZE: _size, ...inherited } = process.env;
  const python = CANDIDATES.find((path) => {
    try {
      execFileSync(path, ["-c", `import ${modules}`], { stdio: "ignore" });
      return true;
    } catch {
      return false;
    }
  });
  if (!python) {
    console.log(`Skipped: no Python with ${modules}. On Debian: python3-sklearn python3-pandas libopenblas0-pthread.`);
    return undefined;
  }
  const script = projectFile("bench/peers/peer.py");
  return (words, env) =>
    JSON.parse(
      execFileSync(python, ["-W", "ignore", script, ...words], { env: { ...inherited, ...env }, encoding: "utf8" }),
    );
}
