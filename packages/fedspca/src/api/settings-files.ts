import { dirname, resolve } from "node:path";
import { FedspcaError, messageOf } from "@fedspca/core";
import { readText } from "@fedspca/protocol";
import { type Policy, parsePolicy } from "@fedspca/worker";
import * as z from "zod";
import { readModel } from "./model.ts";
import { parseYaml } from "./yaml.ts";

/** The keys, at any depth, whose values name columns, sites or people. A map's own keys need no entry. */
const NAME_KEYS = new Set([
  "adjustFor",
  "analysts",
  "columns",
  "coordinates",
  "exclude",
  "rosters",
  "sourceColumn",
  "weightSuffix",
]);

/** The keys whose value is a model, which a file or a flag gives by its path. */
export const MODEL_KEYS = ["extend", "reuse"];

/** YAML, and so JSON too. */
function readYaml(path: string): unknown {
  const text = readText(path);
  try {
    return parseYaml(text, (keys) => NAME_KEYS.has(keys[0]) || NAME_KEYS.has(keys[keys.length - 1]));
  } catch (error) {
    throw new FedspcaError(
      "input",
      `${path} is neither YAML nor JSON: ${messageOf(error).split("\n")[0].replace(/:$/, "")}.`,
    );
  }
}

/** A file that sets no key is empty, which is seldom what its author meant. */
export function readPolicy(path: string): { policy: Policy; isEmpty: boolean } {
  const given = readYaml(path) ?? {};
  return { policy: parsePolicy(given, path), isEmpty: Object.keys(given).length === 0 };
}

/** A job file's keys, unchecked. A model named by `extend` or `reuse` is looked for beside the file. */
export function readJobFile(path: string): Record<string, unknown> {
  const parsed = z.record(z.string(), z.unknown()).safeParse(readYaml(path) ?? {});
  if (!parsed.success)
    throw new FedspcaError("input", `${path} is not a job. Write it as keys and values, such as \`lambda: 100\`.`);
  const { format = 1, ...settings } = parsed.data;
  if (format !== 1)
    throw new FedspcaError("input", `${path} has format ${format}, and this release reads jobs of format 1.`);
  for (const key of MODEL_KEYS) {
    const given = settings[key];
    if (typeof given === "string") settings[key] = readModel(resolve(dirname(path), given));
  }
  return settings;
}
