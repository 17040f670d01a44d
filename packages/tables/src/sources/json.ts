import { isUtf8 } from "node:buffer";
import { text as wholeText } from "node:stream/consumers";
import { libraryFault } from "../faults.ts";
import { asUtf8, findEncoding } from "../text/encoding.ts";
import { type DataFile, wholeFile } from "./file.ts";
import { type Packed, pack } from "./pack.ts";

const MOST_MEGABYTES = 400;

/** Python writes a missing number as NaN, which JSON does not have. */
export function parseWithNaN(text: string): unknown {
  const nullForNaN = (token: string): string => (token === "NaN" ? "null" : token);
  return JSON.parse(/[:,[]\s*NaN/.test(text) ? text.replace(/"(?:[^"\\]|\\.)*"|NaN/g, nullForNaN) : text);
}

/** A JSON file holds any of the shapes that the API takes in memory. */
export async function readJson(file: DataFile, statedEncoding?: string): Promise<Packed> {
  const bytes = await wholeFile(file, "a JSON file", MOST_MEGABYTES);
  // In `simulate`, the flag may be meant for another site's text file.
  const encoding = await findEncoding(file, isUtf8(bytes) ? undefined : statedEncoding);
  try {
    return pack(parseWithNaN(await wholeText(asUtf8([bytes], encoding.name))), file.name);
  } catch (error) {
    throw libraryFault(file.name, error, "the file is not valid JSON", "Correct it, or save the data as CSV.");
  }
}
