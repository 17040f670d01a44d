import { closeSync, openSync, readdirSync, readFileSync, rmSync, writeSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import type { Matrix } from "@fedspca/numerics";
import { ByteWriter, ParquetWriter, schemaFromColumnData } from "hyparquet-writer";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import { modelIn, Running, scratch } from "../test/support/command.ts";
import { defaultNames, loadingsOf } from "../test/support/in-process.ts";
import { builtRelease, currentBuild, type Release } from "../test/support/releases.ts";
import { cpuSeconds, peakMegabytes, rounded } from "./support/measure.ts";
import { plantedTable, writeCsv } from "./support/tables.ts";

const COLUMNS = 200;
/** A page of a column then holds 1 MB, as pyarrow's and DuckDB's do. */
const GROUP_ROWS = 125_000;
/** FEDSPCA_COPIES=1 gives a quick look. */
const COPIES = Number(process.env.FEDSPCA_COPIES ?? 8);

/** Writes `copies` of the rows, each as a row group, with Snappy and room for nulls. */
function writeParquet(path: string, rows: Matrix, copies: number): string {
  const names = defaultNames(rows.columns);
  const columnData = names.map((name, at) => ({ name, data: rows.column(at), type: "DOUBLE", encoding: "PLAIN" }));
  const [body, footer] = [new ByteWriter(), new ByteWriter()];
  const schema = schemaFromColumnData({ columnData });
  const once = new ParquetWriter({ writer: body, schema, statistics: false });
  once.write({ columnData, rowGroupSize: rows.rows });
  const [group] = once.row_groups;
  const [magic, pages] = [body.getBytes().subarray(0, 4), body.getBytes().subarray(4)];
  const row_groups = Array.from({ length: copies }, (_, copy) => ({
    ...group,
    columns: group.columns.map(({ meta_data }) => {
      const start = meta_data.data_page_offset + BigInt(copy * pages.length);
      return { file_offset: start, meta_data: { ...meta_data, data_page_offset: start } };
    }),
  }));
  writeMetadata(footer, { version: 2, schema, num_rows: BigInt(copies * rows.rows), row_groups, metadata_length: 0 });
  const file = openSync(path, "w");
  for (const bytes of [magic, ...row_groups.map(() => pages), footer.getBytes(), magic]) writeSync(file, bytes);
  closeSync(file);
  return path;
}

/** A process and those that it started. Linux only. */
function family(id: number): number[] {
  const children = readFileSync(`/proc/${id}/task/${id}/children`, "utf8").match(/\d+/g) ?? [];
  return [id, ...children.flatMap((child) => family(Number(child)))];
}

/** The CPU time of each thread of a process. */
function threadSeconds(id: number): number[] {
  const nanoseconds = (task: string) => Number.parseInt(readFileSync(`/proc/${id}/task/${task}/schedstat`, "utf8"), 10);
  return readdirSync(`/proc/${id}/task`).map((task) => nanoseconds(task) / 1e9);
}

async function costOf({ program }: Release, words: string[]) {
  const [started, before] = [performance.now(), cpuSeconds("self").children];
  const running = new Running(words, { program });
  let [megabytes, busiest] = [0, 0];
  for (; running.isAlive; await pause(50)) {
    try {
      const ids = family(Number(running.child.pid));
      megabytes = Math.max(megabytes, ...ids.map((id) => peakMegabytes(id) || 0));
      busiest = Math.max(busiest, ...ids.flatMap(threadSeconds));
    } catch {
      // A process or a thread has ended meanwhile.
    }
  }
  if ((await running.exited) !== 0) throw new Error(running.stderr);
  return {
    seconds: (performance.now() - started) / 1000,
    cpu: cpuSeconds("self").children - before,
    busiest,
    megabytes,
  };
}

/** The whole command on one large site, with its worker and its report, against release 0.1.0. */
export async function large(): Promise<void> {
  const files = scratch();
  const rows = plantedTable(GROUP_ROWS, COLUMNS);
  const table = [];
  try {
    for (const [format, write] of Object.entries({ csv: writeCsv, parquet: writeParquet })) {
      const path = write(files.path(`site.${format}`), rows, COPIES);
      const run = (release: Release, out: string) =>
        costOf(release, ["simulate", path, "--nonzeros", "10", "--out", files.path(out)]);
      const [old, now] = [await run(builtRelease("0.1.0"), "old"), await run(currentBuild, "now")];
      const [before, after] = ["old", "now"].map((out) => loadingsOf(modelIn(files.path(out))));
      const both = (cost: keyof typeof now): string => `${rounded(now[cost])} (${rounded(old[cost])})`;
      rmSync(path);
      table.push({
        data: `${COPIES * GROUP_ROWS} x ${COLUMNS}, ${format}`,
        "times faster": rounded(old.seconds / now.seconds),
        seconds: both("seconds"),
        "CPU seconds": both("cpu"),
        "busiest thread's": both("busiest"),
        "largest process, MB": both("megabytes"),
        "loadings differ by": rounded(after.minus(before).largestMagnitude(), 2),
      });
    }
    console.log("In brackets: release 0.1.0.");
    console.table(table);
  } finally {
    files.remove();
  }
}
