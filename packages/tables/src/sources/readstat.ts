import { spawn } from "node:child_process";
import { extname } from "node:path";
import { text as wholeText } from "node:stream/consumers";
import type { Notice } from "@fedspca/core";
import { libraryFault, readFault } from "../faults.ts";
import type { Grid, Row } from "../grid/grid.ts";
import { cellsOfRow } from "../grid/sample.ts";
import { type Finding, noticeAt } from "../notices.ts";
import { textGrid } from "../text/text-grid.ts";
import { spssDeclarations, stataDeclarations } from "./declarations.ts";
import { type DataFile, dataFile } from "./file.ts";

/** Each format by its first bytes, with the extensions by which `readstat` knows it. */
const FORMATS = [
  { format: "SPSS", start: /^\$FL[23]@/, extensions: [".sav", ".zsav"] },
  { format: "SPSS portable", start: /^.{0,60}ASCII SPSS PORT FILE/s, extensions: [".por"] },
  { format: "Stata", start: /^(<stata_dta>|[h-s][^\0\t-\xff]{2}\0)/, extensions: [".dta"] },
  { format: "SAS", start: /^\0{12}\xc2\xea\x81\x60/, extensions: [".sas7bdat"] },
  { format: "SAS transport", start: /^HEADER RECORD\*{7}/, extensions: [".xpt"] },
];

type Format = (typeof FORMATS)[number];

export const statisticsFormat = ({ head }: DataFile): Format | undefined =>
  FORMATS.find(({ start }) => start.test(head.toString("latin1", 0, 100)));

/** An SPSS, Stata or SAS file, streamed through the `readstat` command. No copy of its rows is written. */
export async function statisticsGrid(file: DataFile, { format, extensions }: Format): Promise<Grid> {
  const table = file.name;
  if (file.packing || !extensions.includes(extname(file.path).toLowerCase())) {
    const wayOut = `${file.packing ? "Unpack it, and let" : "Let"} its name end in ${extensions[0]}.`;
    throw readFault({ table }, { kind: `the file is ${format}'s, and is read only under its usual name`, wayOut });
  }
  const csv = await dataFile({ path: file.path, name: table }, () => asCsv(file, format));
  const text = await textGrid(csv, { delimiter: "comma", encoding: "utf-8" });
  const names = await cellsOfRow(text, 1);
  const declared =
    format === "SPSS" ? await spssDeclarations(file.path, names.length) : stataDeclarations(file, names.length);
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
      ...(declared === undefined ? [undeclared(table, format)] : []),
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

/** Stata and SAS have missing values of their own, which arrive as empty cells. */
function undeclared(table: string, format: string): Notice {
  const finding: Finding = format.startsWith("SPSS")
    ? { level: "warning", kind: "the file's missing codes could not be read", wayOut: "List any in --missing-values." }
    : {
        level: "notice",
        kind: "readstat gives this format's dates as numbers",
        wayOut: "Leave any out with --exclude.",
      };
  return noticeAt({ table }, finding);
}
