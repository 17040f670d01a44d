import { statSync } from "node:fs";
import { basename } from "node:path";
import { FedspcaError } from "@fedspca/methods";
import { Matrix } from "@fedspca/numerics";
import { gridTable, type OpenTable } from "./grid/table.ts";
import { memoryGrid } from "./sources/memory.ts";
import type { DataSpec } from "./spec.ts";
import { textGrid } from "./text/text-grid.ts";

export async function openTable(spec: DataSpec): Promise<OpenTable> {
  const constant = async (): Promise<string> => "memory";
  if (spec.kind === "rows") return gridTable(memoryGrid(spec, "the data"), spec.options, constant);
  if (spec.kind === "summary") {
    const covariance = new Matrix(spec.columns.length, spec.columns.length, spec.covariance);
    return {
      kind: "summary",
      name: "the data",
      facts: [],
      version: constant,
      read: async () => ({ ...spec, covariance }),
    };
  }
  if (spec.kind === "postgres") throw new FedspcaError("input", "databases cannot be read.");
  return gridTable(textGrid(spec.path, basename(spec.path)), spec.options, async () => {
    const { size, mtimeNs, ctimeNs, ino } = statSync(spec.path, { bigint: true });
    return [size, mtimeNs, ctimeNs, ino].join(":");
  });
}
