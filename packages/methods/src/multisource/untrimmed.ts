import { quotedList } from "@fedspca/core";
import { dot, type Matrix, median, symmetricEigen, timesVector } from "@fedspca/numerics";
import type { MultisourceRun } from "./keys.ts";
import type { Roster } from "./roster.ts";
import { fewestRows, subsetSize } from "./site/sizes.ts";

/** The usual `minRowsChanged`. The coordinator is not told a site's own. */
const USUAL_GUARD = 3;
/** Leaving out three rows would leave fewer than three. */
const TINY_SOURCE = 5;
/** A source that may leave out this many rows can get clear of the whole source, even under a strict policy. */
const ROOMY = 10;
/** A variance this many times what sampling explains is taken for a sign of outliers. */
const STRETCHED = 3.5;

/** Names the sources that are too small for the guard to let them leave out any row. */
export function warnOfSizes({ job, warn }: MultisourceRun, { sources }: Roster): void {
  if (job.alpha === 1) return;
  const tiny = sources.filter(({ rows }) => rows <= TINY_SOURCE).map(({ name }) => name);
  if (tiny.length > 0) {
    warn(`Source ${quotedList(tiny)} has ${TINY_SOURCE} rows or fewer, so an outlier among them may not be left out.`);
  }
  const whole = sources.filter(({ rows }) => rows > TINY_SOURCE && rows - fewestRows(job, rows) < USUAL_GUARD);
  if (whole.length > 0) {
    warn(
      `Source ${quotedList(whole.map(({ name }) => name))} is not robust: at alpha ${job.alpha} it has too few rows ` +
        "to leave any out. Lower --alpha, or merge it with another source.",
    );
  }
}

/**
 * Names the small sources whose own covariance K looks as if it held outliers. A site does not say which rows it kept,
 * and need not: outliers stretch K in one direction, far beyond the target and beyond its other directions. So this
 * rests only on what was released, and works for a site of any release and any policy.
 */
export function warnOfStretch({ job, warn }: MultisourceRun, { sources }: Roster, whitened: readonly Matrix[]): void {
  if (job.alpha === 1) return;
  const stretched = sources.filter(({ rows }, source) => {
    if (rows <= TINY_SOURCE || rows - fewestRows(job, rows) >= ROOMY) return false;
    const { values, vectors } = symmetricEigen(whitened[source]);
    const widest = vectors.column(0);
    const others = Float64Array.from(
      whitened.filter((_, other) => other !== source),
      (other) => dot(widest, timesVector(other, widest)),
    ).sort();
    // The target is 1 here, and can be too tight when rows are few. One that was given says nothing of the rows at all.
    const usual = job.target === "mcd" ? Math.max(1, others[0] ?? 1) : others.length > 0 ? median(others) : values[0];
    const middle = values.length > 1 ? values[Math.floor(values.length / 2)] : 0;
    // The largest eigenvalue of h normal rows in p variables is about (1 + sqrt(p / h))^2.
    const sampling = (1 + Math.sqrt(values.length / subsetSize(job.alpha, rows))) ** 2;
    return values[0] > STRETCHED * sampling * Math.max(usual, middle);
  });
  if (stretched.length === 0) return;
  warn(
    `Source ${quotedList(stretched.map(({ name }) => name))} may not be robust: in one direction it spreads far more ` +
      "widely than the rest, and a small source can be forced to keep outliers by its site's minRowsChanged. " +
      "Have the site look at its rows, or merge it with another source.",
  );
}
