import { availableParallelism } from "node:os";
import { quoted, SiteError } from "./errors.ts";

/** Each thread costs memory, and beyond this many the one that takes the rows in cannot keep up with them. */
const USUAL_MOST = 8;
const MOST = 64;

/** How many cores a site may keep busy. No result depends on it. */
export function threadCount(): number {
  const stated = process.env.FEDSPCA_THREADS;
  if (!stated) return Math.min(availableParallelism(), USUAL_MOST);
  if (/^[1-9]\d*$/.test(stated) && Number(stated) <= MOST) return Number(stated);
  const wayOut = `Set it to a whole number from 1 to ${MOST}, or unset it.`;
  throw new SiteError("input", `the environment variable FEDSPCA_THREADS is ${quoted(stated)}. ${wayOut}`);
}
