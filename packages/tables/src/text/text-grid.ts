import { readFileSync } from "node:fs";
import type { Grid } from "../grid/grid.ts";
import { Splitter } from "./splitter.ts";

export function textGrid(path: string, name: string): Grid {
  return {
    name,
    facts: [],
    points: "decimal",
    async *rows(decimal) {
      yield new Splitter(",", decimal).rows(Buffer.concat([readFileSync(path), Buffer.from("\n")]));
    },
  };
}
