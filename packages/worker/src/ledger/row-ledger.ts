import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { makePrivateFolder, readStored, writePrivate } from "@fedspca/protocol";
import * as z from "zod";
import { Allowances, CHANGE_FILES, WHOLE_ROWS } from "./allowances.ts";
import { rowsBetweenBuckets } from "./buckets.ts";
import { rowsBetween } from "./comparison.ts";
import { damaged, ledgerFolder } from "./ledger-files.ts";
import { digestOf, filesOf, idOf, type Overlap, overlapOf, type RowSet, type View, viewSchema } from "./row-set.ts";
import { KEPT, keepSnapshot, requireKept } from "./snapshots.ts";
import { keyOf, WholeRowLedger } from "./whole-rows.ts";
import type { Seen } from "./witness.ts";

const INDEX = "sets.json";
const contentSchema = z.object({
  views: z.array(viewSchema),
  sets: z.array(z.object({ view: z.int(), count: z.int(), rows: z.string() })),
  /** For each job that picks subsets: how many sets there were when it first ran. */
  firstRuns: z.record(z.string(), z.int()),
  /** The entries in the ledger of whole rows that stand here too. */
  twins: z.array(z.string()),
});
const indexSchema = z.object({ format: z.literal(1), checksum: z.string(), content: contentSchema });

/** How a set of rows stands to all that has been released. */
export interface Verdict {
  /** It has left before, with all these columns, so it tells nothing new. */
  readonly isKnown: boolean;
  /** Its id, with that of each released set from which it differs in too few rows. */
  readonly tooNear: [string, string][];
}
export const KNOWN: Verdict = { isKnown: true, tooNear: [] };

/** Remembers the rows and columns behind all that has left, so that nothing later can differ from it by a few rows. */
export class RowLedger {
  readonly folder: string;
  readonly allowances: Allowances;
  /** Oldest first. It only grows. */
  readonly sets: RowSet[] = [];
  private readonly views = new Map<string, View>();
  private firstRuns: Record<string, number> = {};
  private readonly wholeRows: WholeRowLedger;
  private readonly changes = new WeakMap<RowSet, Map<RowSet, number>>();
  private twins = new Set<string>();
  private isSaved = true;
  private isIndexDamaged = false;

  constructor(state: string) {
    this.folder = ledgerFolder(state);
    makePrivateFolder(this.folder);
    this.allowances = new Allowances(this.folder);
    this.wholeRows = new WholeRowLedger(this.folder);
    const path = join(this.folder, INDEX);
    if (existsSync(path)) this.take(readStored(path, indexSchema, "a ledger of released rows"));
    else if (readdirSync(this.folder).some((file) => file.endsWith(KEPT))) this.isIndexDamaged = true;
  }

  get isEmpty(): boolean {
    return this.sets.length + this.wholeRows.released.length === 0;
  }

  /** Removes the hashes of rows that no job came to use, but for those in `spared`. Only while no job is open. */
  tidy(spared?: Seen): void {
    const own = spared
      ? [spared.wholeRows.used, spared.wholeRows.whole, ...filesOf(spared.set.view).map(({ digest }) => digest)]
      : [];
    // By their beginnings, since `allow-change` may be writing a draft of its file.
    const needed = [INDEX, ...CHANGE_FILES, ...this.wholeRows.files(), ...own];
    for (const file of readdirSync(this.folder)) {
      if (!file.endsWith(KEPT) && !needed.some((name) => file.startsWith(name)))
        rmSync(join(this.folder, file), { force: true });
    }
  }

  /** Sizes only. A snapshot's checksum is tested whenever it is read. */
  requireIntact(): void {
    if (this.isIndexDamaged) throw damaged(join(this.folder, INDEX));
    this.wholeRows.requireIntact();
    for (const view of this.views.values()) for (const each of filesOf(view)) requireKept(this.folder, each);
  }

  /** Judges a job's rows as a whole. */
  judge({ set, wholeRows }: Seen, least: number): Verdict {
    if (least > 0) this.requireIntact();
    const overlaps = new Map<View, Overlap>();
    const tooNear: Verdict["tooNear"] = [];
    // Newest first, since a job's rows have most often just been released.
    for (const earlier of this.sets.toReversed()) {
      if (Math.abs(earlier.count - set.count) >= Math.max(least, 1)) continue;
      const overlap = overlaps.get(earlier.view) ?? overlapOf(set.view, earlier.view);
      overlaps.set(earlier.view, overlap);
      const changed = this.changesTo(set, earlier, overlap, least);
      if (changed === 0 && overlap.covers) return KNOWN;
      if (changed > 0 && changed < least && !this.allowances.covers(set, earlier, overlap.hasLabels))
        tooNear.push([idOf(set), idOf(earlier)]);
    }
    if (this.wholeRows.isTooNear(wholeRows, least, this.twins) && !this.allowances.covers(set, WHOLE_ROWS, false))
      tooNear.push([idOf(set), WHOLE_ROWS]);
    return { isKnown: false, tooNear };
  }

  /** Records a job's rows as a whole. */
  release({ set, wholeRows }: Seen): void {
    // An entry that release 0.1.0 made goes on counting as it did.
    if (!this.wholeRows.released.some((earlier) => keyOf(earlier) === keyOf(wholeRows)))
      this.twins.add(keyOf(wholeRows));
    this.add(set);
    this.save();
    this.wholeRows.release(wholeRows);
  }

  /** It counts at once, and is on the disk after `save`. */
  add(set: RowSet): void {
    if (this.isIndexDamaged) return;
    const key = digestOf(viewSchema.parse(set.view));
    if (!this.views.has(key)) {
      // A snapshot without an index would look like damage.
      if (!existsSync(join(this.folder, INDEX))) this.write();
      for (const snapshot of filesOf(set.view)) keepSnapshot(this.folder, snapshot);
      this.views.set(key, set.view);
    }
    this.sets.push({ ...set, view: this.views.get(key) ?? set.view });
    this.isSaved = false;
  }

  /** How many of the sets are older than this job's first run. */
  setsBefore(run: string): number {
    this.isSaved &&= run in this.firstRuns;
    this.firstRuns[run] ??= this.sets.length;
    return this.firstRuns[run];
  }

  save(): void {
    if (!this.isSaved && !this.isIndexDamaged) this.write();
  }

  private changesTo(set: RowSet, earlier: RowSet, overlap: Overlap, least: number): number {
    if (set.view.snapshots.length === 0 || earlier.view.snapshots.length === 0) {
      const [own, other] = [set.view, earlier.view].map(({ columns }) => columns.length);
      if (own > 0 && other > 0 && overlap.own.length === 0) return Number.POSITIVE_INFINITY;
      // Without rows or buckets to compare, only the counts can show that enough has changed.
      if (set.view.version === earlier.view.version) return 0;
      return (least > 0 ? rowsBetweenBuckets(this.folder, set, earlier, overlap) : undefined) ?? 1;
    }
    if (overlap.own.length === 0 || (least === 0 && !overlap.isAligned)) return Number.POSITIVE_INFINITY;
    const known = this.changes.get(set) ?? new Map<RowSet, number>();
    const changed = known.get(earlier) ?? rowsBetween(this.folder, set, earlier, overlap);
    this.changes.set(set, known.set(earlier, changed));
    return changed;
  }

  private take({ checksum, content }: z.infer<typeof indexSchema>): void {
    this.isIndexDamaged = checksum !== digestOf(content);
    if (this.isIndexDamaged) return;
    for (const view of content.views) this.views.set(digestOf(view), view);
    for (const set of content.sets) this.sets.push({ ...set, view: content.views[set.view] });
    this.firstRuns = content.firstRuns;
    this.twins = new Set(content.twins);
  }

  private write(): void {
    const views = [...this.views.values()];
    const sets = this.sets.map(({ view, count, rows }) => ({ view: views.indexOf(view), count, rows }));
    const content = contentSchema.parse({ views, sets, firstRuns: this.firstRuns, twins: [...this.twins] });
    writePrivate(join(this.folder, INDEX), `${JSON.stringify({ format: 1, checksum: digestOf(content), content })}\n`);
    this.isSaved = true;
  }
}
