import { readFileSync } from "node:fs";
import { projectFile } from "./project.ts";

/** The first block of code in that language on a page of the docs. */
export function codeIn(page: string, language: string) {
  return readFileSync(projectFile(`docs/${page}`), "utf8")
    .split(`\`\`\`${language}\n`)[1]
    .split("```")[0];
}
