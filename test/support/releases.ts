import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { projectFile } from "./project.ts";

const COMMITS = { "0.1.0": "2f49b60c0378f0d84396edfab947d15780515a50" };
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "fedspca", "releases");

/** A built package. */
export interface Release {
  readonly folder: string;
  /** Its command, as the `program` of `command` and `Running`. */
  readonly program: string[];
  /** Its exports. The types are today's, so use only what that release has. */
  load(): Promise<typeof import("fedspca")>;
}

const releaseIn = (folder: string): Release => ({
  folder,
  program: [process.execPath, join(folder, "dist", "cli.js")],
  load: () => import(pathToFileURL(join(folder, "dist", "index.js")).href),
});

export const currentBuild = releaseIn(projectFile(""));

/** An earlier release, built from the git history on first use. */
export function builtRelease(version: keyof typeof COMMITS): Release {
  const commit = COMMITS[version];
  if (spawnSync("git", ["cat-file", "-e", commit], { cwd: currentBuild.folder }).status !== 0) {
    throw new Error(
      `Release ${version} is built from commit ${commit}, which git does not find in this checkout. ` +
        "In a shallow clone, run `git fetch --unshallow`.",
    );
  }
  const folder = join(CACHE, commit);
  if (!existsSync(folder)) build(commit, folder);
  return releaseIn(folder);
}

/** Outside the checkout and from its own lock file, so that it borrows none of today's dependencies. */
function build(commit: string, folder: string): void {
  mkdirSync(CACHE, { recursive: true });
  // The folder gets its name last: a build that is cut short must not pass for a whole one.
  const draft = mkdtempSync(`${folder}.draft-`);
  try {
    const archive = join(draft, "source.tar");
    execFileSync("git", ["archive", "--output", archive, commit], { cwd: currentBuild.folder });
    execFileSync("tar", ["-xf", archive], { cwd: draft });
    // Installing builds too, through the `prepare` script.
    const install = ["ci", "--include=dev", "--ignore-scripts=false", "--prefer-offline", "--loglevel=error"];
    execFileSync("npm", install, { cwd: draft, stdio: ["ignore", 2, 2] });
    // Another process may have built it meanwhile.
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
