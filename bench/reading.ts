import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { range } from "@fedspca/numerics";
import { strToU8, unzipSync, Zip, ZipDeflate, zipSync } from "fflate";
import { scratch } from "../test/support/command.ts";
import { projectFile } from "../test/support/project.ts";
import { builtRelease, currentBuild, type Release } from "../test/support/releases.ts";
import { rounded } from "./support/measure.ts";
import { plantedTable, writeCsv } from "./support/tables.ts";

interface Cost {
  seconds: number;
  megabytes: number;
  code: number | null;
}
type Run = readonly [release: Release, ...words: string[]];

/** Linux only. The peak that `resourceUsage` gives would count the memory of the parent. */
const TELL_USAGE = `import { readFileSync } from "node:fs";
process.on("exit", () => {
  const peak = /VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1];
  console.error(JSON.stringify({ ...process.cpuUsage(), peak }));
});`;

function costOf([{ program }, ...words]: Run): Cost {
  const node = ["--import", `data:text/javascript,${encodeURIComponent(TELL_USAGE)}`];
  const { status, stderr } = spawnSync(program[0], [...node, program[1], "check", ...words], { encoding: "utf8" });
  const { user, system, peak } = JSON.parse(stderr.trim().split("\n").at(-1) ?? "");
  return { seconds: (user + system) / 1e6, megabytes: (peak * 1024) / 1e6, code: status };
}

/** The least CPU time and memory of `fedspca check` on each of two files, which take turns. */
function compared(what: string, run: Run, peer: Run, turns = 5): object {
  const costs = range(turns).map(() => [costOf(run), costOf(peer)]);
  const [own, other] = [0, 1].map((side) => ({
    seconds: Math.min(...costs.map((pair) => pair[side].seconds)),
    megabytes: Math.min(...costs.map((pair) => pair[side].megabytes)),
  }));
  return {
    what,
    "CPU seconds": rounded(own.seconds),
    MB: Math.round(own.megabytes),
    "time, ratio": rounded(own.seconds / other.seconds),
    "memory, ratio": rounded(own.megabytes / other.megabytes),
    // A refusal is quick, and must not pass for quick reading.
    "exit codes": costs[0].map(({ code }) => code).join(", "),
  };
}

/** An archive of one CSV file of 1.1 GB. */
function hugeZip(): Buffer {
  const pieces: Uint8Array[] = [];
  const archive = new Zip((_, piece) => pieces.push(piece));
  const member = new ZipDeflate("huge.csv", { level: 1 });
  archive.add(member);
  for (const piece of range(110)) member.push(strToU8("1,2\n".repeat(2.5e6)), piece === 109);
  archive.end();
  return Buffer.concat(pieces);
}

export async function reading(): Promise<void> {
  const files = scratch();
  const old = builtRelease("0.1.0");
  const againstOld = (what: string, path: string): object =>
    compared(`${what}, against 0.1.0`, [currentBuild, path], [old, path]);
  try {
    const labelled = plantedTable(10_000, 10)
      .toArrays()
      .map((row, index) => `S${index},${row}\n`);
    const narrow = files.write("narrow.csv", `id,${[..."abcdefghij"]}\n${labelled.join("").repeat(100)}`);
    const wide = plantedTable(200, 20_000, 1, 200);
    const plain = writeCsv(files.path("plain.csv"), wide);
    const genes = wide.allColumns().map((column, index) => `g${index},${column.join(",")}\n`);
    const inRows = files.write("rows.csv", `gene,${range(200).map((sample) => `s${sample}`)}\n${genes.join("")}`);

    const book = unzipSync(readFileSync(projectFile("packages/tables/src/testing/fixtures/two-sheets.xlsx")));
    const stray = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>';
    const sheet = Buffer.from(book["xl/worksheets/sheet2.xml"]).toString().replace("</sheetData>", stray);
    const far = files.write("far.xlsx", zipSync({ ...book, "xl/worksheets/sheet2.xml": strToU8(sheet) }));
    const small: Run = [currentBuild, projectFile("examples/data/penguins.csv")];
    console.table([
      againstOld("CSV of 100,000 x 200", writeCsv(files.path("tall.csv"), plantedTable(10_000, 200), 10)),
      againstOld("CSV of 1,000,000 x 10 with labels", narrow),
      againstOld("CSV of 200 x 20,000", plain),
      compared("the same transposed, against it", [currentBuild, inRows, "--transpose"], [currentBuild, plain]),
      compared("a stray far cell, against a small CSV", [currentBuild, far, "--sheet", "Main"], small),
      compared("a zip of 1.1 GB, against a small CSV", [currentBuild, files.write("a.zip", hugeZip())], small),
    ]);
  } finally {
    files.remove();
  }
}
