import { FedspcaError, parseModel, type Model as StoredModel } from "@fedspca/core";
import type { RecordedSettings } from "@fedspca/methods";
import { parseJson, readText } from "@fedspca/protocol";

export type Model = StoredModel<RecordedSettings>;

/** Reads and checks a model.json. */
export function readModel(path: string): Model {
  return modelFrom(readText(path), path);
}

export function modelFrom(json: string, source: string): Model {
  const value = parseJson(json);
  if (value !== undefined) return parseModel(value, source);
  const cause = /^\s*(\{|$)/.test(json) ? "its JSON is cut short or damaged" : "it is not JSON";
  const wayOut = "Give a whole model.json: copy it again, fetch it with `fedspca result`, or run the job again.";
  throw new FedspcaError("input", `${source} is not a fedspca model: ${cause}. ${wayOut}`);
}
