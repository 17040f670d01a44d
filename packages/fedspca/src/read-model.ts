import { type Model, parseModel } from "@fedspca/methods";
import { parseJson, readText } from "@fedspca/protocol";

/** Reads and checks a model.json. */
export function readModel(path: string): Model {
  return parseModel(parseJson(readText(path)), path);
}
