import { execFile, spawn } from "node:child_process";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { text as wholeText } from "node:stream/consumers";
import { promisify } from "node:util";
import type { Notice } from "@fedspca/core";
import { libraryFault, readFault } from "../faults.ts";
import type { Grid, Row } from "../grid/grid.ts";
import { cellsOfRow } from "../grid/sample.ts";
import { noticeAt } from "../notices.ts";
import { textGrid } from "../text/text-grid.ts";
import { type DataFile, dataFile } from "./file.ts";

/** Each format by its first bytes, with the extensions by which `readstat` knows it. */
const FORMATS = [
  { format: "SPSS", start: /^\$FL[23]@/, extensions: [".sav", ".zsav"] },
  { format: "SPSS portable", start: /^.{0,60}ASCII SPSS PORT FILE/s, extensions: [".por"] },
  { format: "Stata", start: /^(<stata_dta>|[h-s][^\0\t-\xff]{2}\0)/, extensions: [".dta"] },
  { format: "SAS", start: /^\0{12}\xc2\xea\x81\x60/, extensions: [".sas7bdat"] },
  { format: "SAS transport", start: /^HEADER RECORD\*{7}/, extensions: [".xpt"] },
];

/** What a file declares of one of its variables. */
interface Declared {
  /** Text, dates and times. */
  readonly isLabel: boolean;
  readonly isMissing?: (value: number) => boolean;
}

const formatOf = ({ head }: DataFile): (typeof FORMATS)[number] | undefined =>
  FORMATS.find(({ start }) => start.test(head.toString("latin1", 0, 100)));

export const isStatisticsFile = (file: DataFile): boolean => formatOf(file) !== undefined;

/** An SPSS, Stata or SAS file, streamed through the `readstat` command. No copy of its rows is written. */
export async function statisticsGrid(file: DataFile): Promise<Grid> {
  const table = file.name;
  const { format, extensions } = formatOf(file) ?? FORMATS[0];
  if (file.packing || !extensions.includes(extname(file.path))) {
    const wayOut = `${file.packing ? "Unpack it, and let" : "Let"} its name end in ${extensions[0]}.`;
    throw readFault({ table }, { kind: `the file is ${format}'s, and is read only under its usual name`, wayOut });
  }
  const csv = await dataFile({ path: file.path, name: table }, () => asCsv(file, format));
  const text = await textGrid(csv, { delimiter: "comma", encoding: "utf-8" });
  const names = await cellsOfRow(text, 1);
  // Stata and SAS have missing values of their own, which arrive as empty cells.
  const declared = /^SPSS$|Stata/.test(format) ? await declarations(file.path, names.length) : [];
  const coded = [...(declared ?? []).entries()].flatMap(([position, { isMissing }]) =>
    isMissing ? [{ position, isMissing }] : [],
  );

  function* data(rows: Iterable<Row>): Iterable<Row> {
    for (const row of rows) {
      // The names, and the line feed that ends every text.
      if (row.number === 1 || row.length < names.length) continue;
      const { values, length } = row;
      const gaps = coded
        .filter(({ position, isMissing }) => isMissing(values[position]))
        .map(({ position }) => position);
      for (const position of gaps) values[position] = Number.NaN;
      yield {
        number: row.number - 1,
        length,
        values,
        text: (column) => (gaps.includes(column) ? "" : row.text(column)),
      };
    }
  }
  const kind = "the missing codes that the file declares for it are read as missing";
  return {
    name: table,
    facts: [["format", `${format}, through readstat`]],
    names,
    labels: new Set([...names.keys()].filter((position) => declared?.[position]?.isLabel)),
    notices: [
      ...coded.map(({ position }) => noticeAt({ table, column: names[position] }, { level: "notice", kind })),
      ...(declared === undefined || format === "SPSS portable" ? [undeclared(table)] : []),
    ],
    points: "decimal",
    async *rows() {
      for await (const rows of text.rows(".")) yield data(rows);
    },
  };
}

async function* asCsv({ path, name }: DataFile, format: string): AsyncIterable<Buffer> {
  const child = spawn("readstat", [path, "-"], { stdio: ["ignore", "pipe", "pipe"] });
  const ended = new Promise<NodeJS.ErrnoException | number | null>((resolve) => {
    child.on("error", resolve).on("close", resolve);
  });
  const complaints = wholeText(child.stderr).catch(() => "");
  try {
    yield* child.stdout;
    const end = await ended;
    if (end instanceof Error && end.code === "ENOENT") {
      const wayOut = "Install it (on Debian and Ubuntu: apt-get install readstat), or export the data as CSV.";
      throw readFault({ table: name }, { kind: `the file is ${format}'s, and needs the readstat command`, wayOut });
    }
    const complaint = /^Error.*/m.exec(await complaints)?.[0];
    if (end === 0 && complaint === undefined) return;
    const wayOut = "Check that it was copied in full, or export the data as CSV.";
    throw libraryFault(name, complaint ?? end, "readstat cannot read the file", wayOut);
  } finally {
    child.kill();
  }
}

/** Undefined when `extract_metadata` fails. Its JSON is not always valid (it writes `-inf`), so patterns read it. */
async function declarations(path: string, count: number): Promise<Declared[] | undefined> {
  const folder = await mkdtemp(join(tmpdir(), "fedspca-"));
  try {
    const out = join(folder, "variables.json");
    await promisify(execFile)("extract_metadata", [path, out], { maxBuffer: 1e8 });
    const variables = (await readFile(out, "utf8")).split(/^(?=\{"type": "(?:NUMERIC|STRING)")/m).slice(1);
    return variables.length === count ? variables.map(declaration) : undefined;
  } catch {
    return undefined;
  } finally {
    await rm(folder, { recursive: true });
  }
}

function declaration(variable: string): Declared {
  const isLabel = /^\{"type": "STRING"|"format": "(DATE|TIME|DATE_TIME)"/.test(variable);
  const missing = /"missing": \{([^}]*)\}/.exec(variable)?.[1];
  if (isLabel || missing === undefined) return { isLabel };
  const field = (key: string): number =>
    Number(new RegExp(`"${key}": ([^\\s,]+)`).exec(missing)?.[1].replace("inf", "Infinity"));
  const [low, high] = [field("low"), field("high")];
  const listed = /"values": \[(.+)\]/.exec(missing)?.[1].split(",").map(Number) ?? [];
  const codes = [...listed, field("discrete-value")];
  // A listed code is written to six digits only.
  const isCode = (value: number): boolean =>
    codes.includes(value) || (Math.abs(value) > 1e5 && listed.includes(Number(value.toPrecision(6))));
  return { isLabel, isMissing: (value) => (value >= low && value <= high) || isCode(value) };
}

function undeclared(table: string): Notice {
  const kind = "the missing codes and the dates that the file declares could not be read";
  return noticeAt({ table }, { level: "warning", kind, wayOut: "List any codes in --missing-values." });
}
