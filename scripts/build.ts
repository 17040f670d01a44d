import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { build } from "esbuild";
import { generateCodecs, generateKernels, runTool } from "./generate.ts";

/** A bundle starts in well under half the time, which counts when a simulation starts fifty workers. */
async function bundle(): Promise<void> {
  await build({
    entryPoints: {
      index: "packages/fedspca/src/index.ts",
      cli: "packages/fedspca/src/cli/main.ts",
      "simulated-site": "packages/fedspca/src/simulation/simulated-site.ts",
      "site-thread": "packages/worker/src/site-thread.ts",
      "split-thread": "packages/tables/src/text/split-thread.ts",
      "job-thread": "packages/coordinator/src/job-thread.ts",
    },
    outdir: "dist",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    // Names stay, so that a stack trace in a log can be read.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    legalComments: "linked",
    external: ["pg-native", "bufferutil", "utf-8-validate"],
    // The bundled CommonJS libraries call require.
    banner: {
      js: 'import { createRequire as __requireFor } from "node:module"; const require = __requireFor(import.meta.url);',
    },
    logLevel: "warning",
  });
}

/** The workspaces are not published, so the declarations must reach each other by relative paths. */
function declareTypes(): void {
  runTool("typescript", "bin/tsc", "-p", "scripts/tsconfig.types.json");
  const files = readdirSync("dist/types", { recursive: true, encoding: "utf8" });
  for (const file of files.filter((name) => name.endsWith(".d.ts")).map((name) => join("dist/types", name))) {
    const root = relative(dirname(file), "dist/types").replaceAll(sep, "/");
    const text = readFileSync(file, "utf8")
      .replace(/"@fedspca\/(\w+)"/g, `"${root}/$1/src/index.js"`)
      .replace(/"(\.[^"]*)\.ts"/g, '"$1.js"');
    writeFileSync(file, text);
  }
}

rmSync("dist", { recursive: true, force: true });
await generateKernels();
generateCodecs();
await bundle();
declareTypes();
writeFileSync("dist/.built", "");
