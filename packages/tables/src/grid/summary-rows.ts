import { excerpt } from "../faults.ts";
import { RowList } from "../notices.ts";
import type { Row } from "./grid.ts";
import { LastRows } from "./last-rows.ts";
import { shapeOf } from "./sample.ts";
import { type SummaryLabel, summaryLabel } from "./summary-labels.ts";
import { agreement, STATISTICS, Tally } from "./tally.ts";

/** The same for every pass, whatever columns it reads, so that every job gets the same rows. */
export interface SummaryPlan {
  /** The positions of the columns in which a row must add up. */
  readonly witnesses: readonly number[];
  /** The number in a cell that is not plainly one, or NaN. */
  numberIn(row: Row, position: number): number;
  /** Rows that sum up the rows below them too. Only a look ahead can tell. */
  readonly known?: ReadonlySet<number>;
  /** Labels that recur without adding up, as the grade "average" does. */
  readonly categories?: ReadonlySet<string>;
}

/** A row that is labelled as a summary, and that the rows above it do not bear out. */
export interface Doubt extends SummaryLabel {
  readonly label: string;
  readonly row: number;
  /** Its place among the rows of data, from 1. */
  readonly place: number;
  readonly values: readonly number[];
}

/** Beyond so many rows fewer columns are added up, so that a tall file is read at full speed. */
const SHORT_TABLE = 2000;
const WITNESSES_IF_TALL = 2;
const UNLABELLED: SummaryLabel = { statistics: ["sum", "mean"], exact: false, short: true };
/** A sample may well hold the least value of most columns. */
const BELOW_A_SUMMARY: SummaryLabel = {
  statistics: STATISTICS.filter((statistic) => statistic !== "least" && statistic !== "greatest"),
  exact: false,
  short: true,
};
const MOST_TRAILING = 6;

/** Finds the rows that are a mean, a total or the like of other rows, by doing the sums. */
export class SummaryWatch {
  readonly leftOut = new RowList();
  readonly categories: Set<string>;
  /** By label. */
  readonly doubts = new Map<string, Doubt>();
  /** Of the categories that are more than an abbreviation: the first row, by label. */
  readonly recurring = new Map<string, number>();
  /** The rows seen so far, those left out too. */
  count = 0;
  lastRow = 0;
  private readonly plan: SummaryPlan;
  private readonly last: LastRows;
  /** The rows since the last summary, and those before it. */
  private group: Tally[];
  private earlier: Tally[];
  /** The group that the last summary closed, which the rows right below that summary describe too. */
  private closed: Tally[] = [];
  private lastSummary = -1;
  private lastSummaryRow = 0;
  /** Of the last row that was read as a sample, and of the last such above a summary. */
  private sampleLabel = "";
  private labelAboveSummary = "";
  private lastLabel = "";
  /** The place up to which every row has had a label. */
  private lastLabelled = -1;
  private readonly places = new Set<number>();

  constructor(plan: SummaryPlan) {
    this.plan = plan;
    this.categories = new Set(plan.categories);
    this.last = new LastRows(plan.witnesses.length);
    this.group = plan.witnesses.map(() => new Tally());
    this.earlier = plan.witnesses.map(() => new Tally());
  }

  isSummary(row: Row, label: string): boolean {
    this.lastRow = row.number;
    if (++this.count === SHORT_TABLE) this.group = this.group.slice(0, WITNESSES_IF_TALL);
    const { group, plan } = this;
    const values = this.last.current;
    const width = group.length;
    let towering = 0;
    for (let index = 0; index < width; index++) {
      const position = plan.witnesses[index];
      const plain = position < row.length ? row.values[position] : Number.NaN;
      const value = Number.isNaN(plain) ? plan.numberIn(row, position) : plain;
      values[index] = value;
      if (value > 2 * group[index].greatest && group[index].count > 2 && value > 0) towering++;
    }
    const lostLabel = label === "" && this.lastLabelled === this.count - 1;
    if (label !== "" && (this.count === 1 || this.lastLabelled === this.count - 1)) this.lastLabelled = this.count;
    const named = lostLabel ? UNLABELLED : summaryLabel(label);
    if ((named || towering > 1 || this.lastSummary === this.count - 1) && this.judge(row, label, named, towering > 1))
      return true;
    if (named?.exact && this.doubt(row, label, named)) return false;
    for (let index = 0; index < width; index++) group[index].add(values[index]);
    this.sampleLabel = label;
    this.last.keepCurrent(row.number);
    return false;
  }

  /** Once the last row is in: one near the end that was read as a sample, and sums up those before it. */
  hiddenSummary(): number | undefined {
    return this.last.summaryRow(this.whole());
  }

  /** Once the last row is in: the row of a summary at the foot, if a few rows below it were read as samples. */
  summaryAboveTheEnd(): number | undefined {
    const below = this.count - this.lastSummary;
    const isFoot = below > 0 && below <= MOST_TRAILING && 2 * below < this.lastSummary - this.leftOut.count;
    const goesOn = this.sampleLabel !== "" && shapeOf(this.sampleLabel) === shapeOf(this.labelAboveSummary);
    return isFoot && !goesOn ? this.lastSummaryRow : undefined;
  }

  /** Once the last row is in: the doubted rows that sum up the whole table, and their like beside them. */
  hindsight(): Set<number> {
    const doubts = [...this.doubts.values()];
    const whole = this.whole();
    const places = new Set(this.places);
    for (const doubt of doubts) if (bearsOut(whole, doubt, doubt.values)) places.add(doubt.place);
    for (const { place } of [...doubts, ...doubts.toReversed()]) {
      if (places.has(place - 1) || places.has(place + 1)) places.add(place);
    }
    return new Set(doubts.filter(({ place }) => places.has(place)).map(({ row }) => row));
  }

  private judge(row: Row, label: string, named: SummaryLabel | undefined, towers: boolean): boolean {
    if (this.categories.has(label)) return false;
    const whole = this.whole();
    const withDoubts = whole.map((tally, index) =>
      [...this.doubts.values()].reduce((sum, { values }) => sum.plus(new Tally().add(values[index])), tally),
    );
    const spans = [this.group, whole, withDoubts];
    const follows = this.lastSummary === this.count - 1;
    const isSampleLike = /\d/.test(label) && shapeOf(label) === shapeOf(this.sampleLabel);
    const above = follows && !isSampleLike ? [this.closed, whole] : [];
    const isSummary =
      this.plan.known?.has(row.number) ||
      (follows && named?.exact && label !== this.lastLabel) ||
      above.some((span) => bearsOut(span, BELOW_A_SUMMARY, this.last.current)) ||
      (named && spans.some((span) => bearsOut(span, named, this.last.current))) ||
      // Whatever it is called: no sample is the sum of all before it, in every column.
      (towers && spans.some((span) => agreement(span, ["sum"], this.last.current).share === 1));
    if (!isSummary) return false;
    this.leftOut.add(row.number, label && excerpt(label));
    if (!follows) [this.closed, this.labelAboveSummary] = [this.group, this.sampleLabel];
    [this.earlier, this.group] = [whole, whole.map(() => new Tally())];
    if (this.lastLabelled === this.count - 1) this.lastLabelled = this.count;
    [this.lastSummary, this.lastSummaryRow, this.lastLabel] = [this.count, row.number, label];
    if (this.places.size < SHORT_TABLE) this.places.add(this.count);
    return true;
  }

  /** False when the label turns out to be a category, whose rows count like any other. */
  private doubt(row: Row, label: string, named: SummaryLabel): boolean {
    const first = this.doubts.get(label);
    if ((first || this.categories.has(label)) && !named.short && !this.recurring.has(label)) {
      this.recurring.set(label, first?.row ?? row.number);
    }
    if (this.categories.has(label)) return false;
    // A grade or an abbreviation that added up once, and does not now, did so by chance.
    if (!first && !(label === this.lastLabel && named.short)) {
      this.doubts.set(label, { ...named, label, row: row.number, place: this.count, values: [...this.last.current] });
      return true;
    }
    if (first) for (const [index, tally] of this.group.entries()) tally.add(first.values[index]);
    this.doubts.delete(label);
    this.categories.add(label);
    return false;
  }

  private whole(): Tally[] {
    return this.group.map((tally, index) => tally.plus(this.earlier[index]));
  }
}

/** A column of shares or of years need not add up with the others. */
function bearsOut(span: readonly Tally[], named: SummaryLabel, values: ArrayLike<number>): boolean {
  if (named.short && span.every(({ count }) => count < 3)) return false;
  const { count, share } = agreement(span, named.statistics, values);
  return named.exact && !named.short ? share > 0.6 : count > 1 && share > 0.8;
}
