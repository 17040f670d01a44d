import { counted, quoted } from "@fedspca/core";

/** Users' text with its control and direction characters spelled out, so that it cannot forge or reorder a line. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    quoted(character).slice(1, -1),
  );
}

/** Roughly how many Latin letters wide: East Asian characters and emoji count double. */
export function textWidth(text: string): number {
  return [...text].length + (text.match(/[\u2e80-\ud7a3\uff00-\uff60\u{1f300}-\u{3ffff}]/gu)?.length ?? 0);
}

/** A printable name of at most `width` letters. The middle goes, since names often differ only at their ends. */
export function shortened(name: string, width: number): string {
  const text = printable(name);
  if (textWidth(text) <= width) return text;
  const characters = [...text];
  const cut = (kept: number): string =>
    `${characters.slice(0, Math.ceil(kept / 2)).join("")}…${characters.slice(-Math.floor(kept / 2)).join("")}`;
  let kept = Math.min(width, characters.length) - 1;
  while (kept > 2 && textWidth(cut(kept)) > width) kept--;
  return cut(kept);
}

export function whole(count: number): string {
  return count.toLocaleString("en-US");
}

/** `7 of 30 variables`, or `all 30 variables` */
export function outOf(count: number, total: number, noun: string): string {
  return `${count === total && count > 1 ? "all" : `${whole(count)} of`} ${counted(total, noun)}`;
}

export function percent(share: number): string {
  return share > 0 && share < 0.0005 ? "<0.1%" : `${(100 * share).toFixed(1)}%`;
}

/** `0.14% ± 0.03%`, with the digits that so small a share needs. */
export function percentWithError({ share, error }: { share: number; error: number }): string {
  const digits = share >= 0.01 ? 1 : share >= 0.001 ? 2 : 3;
  return `${(100 * share).toFixed(digits)}% ± ${(100 * error).toFixed(digits)}%`;
}

/** A loading with its sign. Only an exact zero reads as 0. */
export function signed(value: number): string {
  if (value === 0) return "0";
  const size = Math.abs(value);
  return `${value < 0 ? "-" : "+"}${size < 0.0005 ? size.toExponential(0) : size.toFixed(3)}`;
}

/** To so many significant digits; whole numbers in full. */
export function rounded(value: number, digits: number = 4): string {
  if (Number.isSafeInteger(value)) return String(value);
  const short = Number(value.toPrecision(digits));
  return Math.abs(short) < 1e-4 || Math.abs(short) >= 1e7 ? short.toExponential() : String(short);
}

/** To three significant digits, with trailing zeros, so that a column of them lines up. */
export function significant(value: number): string {
  const size = Math.abs(value);
  return size >= 1e-4 && size < 999.5 ? value.toPrecision(3) : rounded(value, 3);
}

export function duration(seconds: number): string {
  if (seconds < 90) return `${seconds.toFixed(seconds < 1 ? 2 : 1)} s`;
  return seconds < 5400 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** `a, b and c`, or `a, b and 7 more` */
export function listed(items: readonly string[], most: number = items.length): string {
  const shown = items.length > most ? [...items.slice(0, most), `${whole(items.length - most)} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
}
