import { quoted, quotedList, SiteError } from "./errors.ts";

/** What two spellings of one column's name have in common: case, spaces and underscores do not count. */
export function columnKey(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_]+/g, "");
}

/** Finds a column's index by name, or -1. An exact match wins; another spelling must fit one column only. */
export function columnFinder(names: readonly string[]): (wanted: string) => number {
  const exact = new Map(names.map((name, index) => [name, index]));
  let similar: Map<string, number[]> | undefined;
  return (wanted) => {
    const index = exact.get(wanted);
    if (index !== undefined) return index;
    similar ??= groupIndices(names.map(columnKey));
    const candidates = similar.get(columnKey(wanted)) ?? [-1];
    if (candidates.length === 1) return candidates[0];
    const spellings = quotedList(candidates.map((candidate) => names[candidate]));
    throw new SiteError("input", `column ${quoted(wanted)} could be any of ${spellings}. Spell it exactly.`);
  };
}

/**
 * Whether a name fits a pattern in which * stands for any text. Case does not count, and a space is an underscore. But
 * unlike in a whole name neither is dropped, or *_se would take glucose.
 */
export function fitsPattern(pattern: string, name: string): boolean {
  const plain = (text: string): string =>
    text
      .normalize("NFKC")
      .toLowerCase()
      .replace(/[\s_]+/g, "_");
  const [[first, ...pieces], text] = [plain(pattern).split("*"), plain(name)];
  const last = pieces.pop();
  if (last === undefined || !text.startsWith(first)) return false;
  let from = first.length;
  for (const piece of pieces) {
    const at = text.indexOf(piece, from);
    if (at < 0) return false;
    from = at + piece.length;
  }
  return text.length - last.length >= from && text.endsWith(last);
}

/** The positions of each distinct label, in order of first appearance. */
export function groupIndices(labels: readonly string[]): Map<string, number[]> {
  const groups = new Map<string, number[]>();
  for (const [index, label] of labels.entries()) {
    const group = groups.get(label);
    if (group) group.push(index);
    else groups.set(label, [index]);
  }
  return groups;
}

const codeOrder = (left: string, right: string): number => Number(left > right) - Number(left < right);
const isNumber = (text: string): boolean => /^-?\d+(\.\d+)?$/.test(text);

/** Numbers by value, then text with "site2" before "site10". It uses no locale, so every machine agrees. */
export function naturalOrder(left: string, right: string): number {
  if (isNumber(left) !== isNumber(right)) return isNumber(left) ? -1 : 1;
  if (isNumber(left)) return Number(left) - Number(right) || codeOrder(left, right);
  const padded = (text: string): string => text.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(24, "0"));
  return codeOrder(padded(left), padded(right)) || codeOrder(left, right);
}
