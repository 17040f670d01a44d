import { parseModel, type Model as StoredModel } from "@fedspca/core";
import type { RecordedSettings } from "@fedspca/methods";
import { parseJson, readText } from "@fedspca/protocol";

export type Model = StoredModel<RecordedSettings>;

/** Reads and checks a model.json. */
export function readModel(path: string): Model {
  return parseModel(parseJson(readText(path)), path);
}
