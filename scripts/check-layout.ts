// The import rules that biome.json cannot state: the order of the packages, and of the folders of `methods`.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";

/** Each imports only from the layers before its own. */
const PACKAGES = ["numerics", "core", "protocol tables", "methods report", "worker coordinator", "fedspca"];
const FOLDERS = [
  "method.ts",
  "site",
  "preparation",
  "covariance",
  "toolkit",
  "pca consensus multisource",
  "library",
  "catalogue",
  "transform",
  "index.ts",
];

function mayImport(layers: readonly string[], importer: string, imported: string): boolean {
  const [own, other] = [importer, imported].map((name) => layers.findIndex((layer) => layer.split(" ").includes(name)));
  return other >= 0 && (importer === imported || other < own);
}

function isAllowed(file: string, specifier: string): boolean {
  const [owner, , folder] = file.split("/");
  if (specifier.startsWith("@fedspca/")) {
    const imported = specifier.slice("@fedspca/".length);
    return imported !== owner && mayImport(PACKAGES, owner, imported);
  }
  if (!specifier.startsWith(".") || specifier.endsWith("/package.json")) return true;
  const [imported, , importedFolder] = posix.join(file, "..", specifier).split("/");
  return imported === owner && (owner !== "methods" || mayImport(FOLDERS, folder, importedFolder));
}

const sources = readdirSync("packages", { recursive: true, encoding: "utf8" })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => /^\w+\/src\/.*\.ts$/.test(file) && !/\.test\.ts$|\/testing\//.test(file));
for (const file of sources) {
  for (const [, specifier] of readFileSync(`packages/${file}`, "utf8").matchAll(/(?:\bfrom |\bimport[ (])"([^"]+)"/g)) {
    if (isAllowed(file, specifier)) continue;
    console.error(`packages/${file} may not import ${specifier}: see docs/architecture.md.`);
    process.exitCode = 1;
  }
}
