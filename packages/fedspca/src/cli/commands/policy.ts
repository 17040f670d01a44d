import { existsSync, writeFileSync } from "node:fs";
import { FedspcaError } from "@fedspca/core";
import { withFile } from "@fedspca/protocol";
import { policyTemplate } from "@fedspca/worker";
import type { Command } from "commander";
import { print } from "../terminal/output.ts";

export function addPolicy(program: Command): void {
  program
    .command("policy")
    .description("write a policy with the advised rules and a comment on each, to edit")
    .option("--out <file>", "the file to write (default: print it)")
    .action(({ out }: { out?: string }) => {
      if (out === undefined) return print(policyTemplate().trimEnd());
      if (existsSync(out))
        throw new FedspcaError("input", `${out} exists already, and is left as it is. Name another file with --out.`);
      withFile("write", out, () => writeFileSync(out, policyTemplate(), { flag: "wx" }));
      print(`Wrote ${out}. Read it, and give it to \`fedspca worker --policy\`.`);
    });
}
