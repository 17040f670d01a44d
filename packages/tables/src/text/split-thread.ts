// Splits pieces of a text file into rows and numbers, for ./split-ahead.ts.
import { parentPort, workerData } from "node:worker_threads";
import { lineSplitter, pieceIn, tabsToSpaces } from "./piece.ts";
import type { Briefing, Order } from "./split-ahead.ts";

const { dialect, memory, capacity }: Briefing = workerData;
const split = lineSplitter(memory);

parentPort?.on("message", ({ index, from, to }: Order) => {
  const piece = pieceIn(memory, index, capacity);
  if (dialect.delimiter === " ") tabsToSpaces(piece.bytes.subarray(from, to));
  parentPort?.postMessage(split(piece, from, to, dialect));
});
