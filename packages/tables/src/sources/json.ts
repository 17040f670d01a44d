import { libraryFault } from "../faults.ts";
import { type DataFile, wholeFile } from "./file.ts";
import { type Packed, pack } from "./pack.ts";

const MOST_MEGABYTES = 400;

/** A JSON file holds any of the shapes that the API takes in memory. */
export async function readJson(file: DataFile): Promise<Packed> {
  const bytes = await wholeFile(file, "a JSON file", MOST_MEGABYTES);
  try {
    return pack(JSON.parse(new TextDecoder("utf-8").decode(bytes)), file.name);
  } catch (error) {
    throw libraryFault(file.name, error, "the file is not valid JSON", "Correct it, or save the data as CSV.");
  }
}
