import { dot, type Matrix, norm, range, support, topIndices } from "@fedspca/numerics";
import { bestIndex } from "../toolkit/counts.ts";
import type { Shrink } from "./pooled.ts";
import { keptOn, withoutEarlier } from "./sparsity.ts";

/** One choice of variables: the gradient, on a shortlist, and the earlier loadings' rows there. */
interface Choice {
  readonly gradient: Float64Array;
  readonly earlier: Matrix;
  readonly count: number;
}

/**
 * Gives a long projection of the gradient that has exactly `count` non-zeros and is orthogonal to the earlier loadings.
 * It never does worse than the current support, so iterating on it cannot cycle.
 */
export function countKeeper(count: number, earlier: Matrix): Shrink {
  const used = range(earlier.rows).filter((index) => earlier.row(index).some((entry) => entry !== 0));
  return (gradient, loading) => {
    const magnitudes = new Float64Array(gradient.length);
    for (let index = 0; index < gradient.length; index++) magnitudes[index] = Math.abs(gradient[index]);
    for (const index of used) magnitudes[index] = -1;
    const unused = topIndices(magnitudes, count);
    if (used.length === 0) return keptOn(unused, gradient);

    // Orthogonality changes nothing for the variables that no earlier loading uses, so only the best of those compete.
    const current = support(loading);
    const shortlist = [...new Set([...used, ...unused, ...(current.length === count ? current : [])])].sort(
      (a, b) => a - b,
    );
    const position = new Map(shortlist.map((index, at) => [index, at]));
    const choice = {
      gradient: Float64Array.from(shortlist, (index) => gradient[index]),
      earlier: earlier.selectRows(shortlist),
      count,
    };
    const known = [current, unused]
      .filter(({ length }) => length === count)
      .map((indices) => indices.map((index) => position.get(index) ?? 0));
    const best = longest(choice, [...known, ...byStriking(choice), ...byPairing(choice)]);
    if (!best) return undefined;
    const kept = new Float64Array(gradient.length);
    for (const [at, index] of shortlist.entries()) kept[index] = best[at];
    return kept;
  };
}

/** A support that meets an earlier loading in too few variables forces zeros there. */
function forcedZeros({ gradient }: Choice, allowed: readonly number[], rest: Float64Array): number[] {
  const noise = 1e-11 * norm(gradient);
  return allowed.filter((index) => Math.abs(rest[index]) <= noise);
}

const weakest = ({ gradient }: Choice, indices: readonly number[]): number =>
  indices.reduce((least, index) => (Math.abs(gradient[index]) < Math.abs(gradient[least]) ? index : least));

/** Alternates between the support and the multipliers, and strikes out variables that are forced to zero. */
function* byStriking(choice: Choice): Generator<number[]> {
  const { gradient, earlier, count } = choice;
  const struck = new Set<number>();
  let allowed = topIndices(gradient.map(Math.abs), count);
  for (let attempt = 0; attempt < 4 + 2 * earlier.columns; attempt++) {
    yield allowed;
    const rest = withoutEarlier(gradient, allowed, earlier);
    const forced = forcedZeros(choice, allowed, rest);
    if (forced.length > 0) struck.add(weakest(choice, forced));
    const next = topIndices(
      rest.map((value, index) => (struck.has(index) ? -1 : Math.abs(value))),
      count,
    );
    if (next.every((index, at) => index === allowed[at])) return;
    allowed = next;
  }
}

/** Frees a forced variable instead: brings in a partner from the same earlier loading, in place of the weakest other. */
function* byPairing(choice: Choice): Generator<number[]> {
  const { gradient, earlier, count } = choice;
  const pinned = new Set<number>();
  let allowed = topIndices(gradient.map(Math.abs), count);
  while (pinned.size < count) {
    const forced = forcedZeros(choice, allowed, withoutEarlier(gradient, allowed, earlier));
    if (forced.length === 0) return;
    const freed = forced.find((index) => pinned.has(index)) ?? forced[0];
    const members = new Set(allowed);
    const row = earlier.row(freed);
    const scores = gradient.map((value, index) =>
      members.has(index) || dot(row, earlier.row(index)) === 0 ? -1 : Math.abs(value),
    );
    const partner = bestIndex(scores);
    const spare = allowed.filter((index) => index !== freed && !pinned.has(index));
    if (scores[partner] < 0 || spare.length === 0) return;
    const useless = spare.filter((index) => forced.includes(index));
    const dropped = weakest(choice, useless.length > 0 ? useless : spare);
    pinned.add(freed).add(partner);
    allowed = [...allowed.filter((index) => index !== dropped), partner].sort((a, b) => a - b);
    yield allowed;
  }
}

function longest(choice: Choice, supports: readonly number[][]): Float64Array | undefined {
  let best: Float64Array | undefined;
  for (const allowed of supports) {
    const projection = keptOn(allowed, withoutEarlier(choice.gradient, allowed, choice.earlier));
    if (forcedZeros(choice, allowed, projection).length > 0) continue;
    if (!best || dot(projection, projection) > (1 + 1e-10) * dot(best, best)) best = projection;
  }
  return best;
}
