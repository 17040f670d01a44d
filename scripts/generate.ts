import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import asc from "assemblyscript/asc";

/** Runs a development dependency's command with this Node, which also works where there is no shell for it. */
export function runTool(packageName: string, script: string, ...options: string[]): void {
  const folder = dirname(createRequire(import.meta.url).resolve(`${packageName}/package.json`));
  execFileSync(process.execPath, [join(folder, script), ...options], { stdio: ["ignore", 2, 2] });
}

async function compiled(entry: string, ...options: string[]): Promise<string> {
  let binary: Uint8Array = new Uint8Array();
  const flags = ["-O3", "--enable", "simd", "--runtime", "stub", "--noAssert", "--outFile", "kernels.wasm"];
  const { error, stderr } = await asc.main([entry, ...flags, ...options], {
    writeFile: (_name, contents) => {
      if (typeof contents !== "string") binary = contents;
    },
  });
  if (error) throw new Error(`The kernels do not compile:\n${stderr.toString()}`);
  return Buffer.from(binary).toString("base64");
}

function embed(path: string, binaries: Record<string, string>): void {
  mkdirSync(dirname(path), { recursive: true });
  const lines = Object.entries(binaries).map(([name, text]) => `export const ${name}: string = "${text}";\n`);
  writeFileSync(path, lines.join(""));
}

/** Compiles the SIMD kernels, and embeds them in modules so that no file must be found at run time. */
export async function generateKernels(): Promise<void> {
  const shared = ["--enable", "threads", "--importMemory", "--sharedMemory", "--maximumMemory", "65536"];
  const [scatter, split] = ["packages/numerics/assembly/scatter.ts", "packages/tables/assembly/split.ts"];
  embed("packages/numerics/src/generated/kernels.ts", {
    kernelsBase64: await compiled("packages/numerics/assembly/index.ts"),
    plainScatterBase64: await compiled(scatter, ...shared),
    fusedScatterBase64: await compiled(scatter, ...shared, "--enable", "relaxed-simd"),
  });
  embed("packages/tables/src/generated/kernels.ts", {
    snappyBase64: await compiled("packages/tables/assembly/snappy.ts"),
    splitBase64: await compiled(split, "--importMemory"),
    sharedSplitBase64: await compiled(split, ...shared),
  });
}

export function generateCodecs(): void {
  mkdirSync("packages/protocol/src/generated", { recursive: true });
  const unused = ["create", "verify", "convert", "delimited", "typeurl", "service"].map((part) => `--no-${part}`);
  const protos = readdirSync("protos").flatMap((file) => (/^\w.*\.proto$/.test(file) ? join("protos", file) : []));
  const output = ["-t", "static-module", "-w", "esm", "--dts", "-o", "packages/protocol/src/generated/wire.js"];
  runTool("protobufjs-cli", "bin/pbjs", ...output, ...unused, ...protos);
}
