import {
  type ColumnInfo,
  columnKey,
  counted,
  groupIndices,
  type Notice,
  quoted,
  quotedList,
  type RowBlock,
  type RowRequest,
  type Summary,
} from "@fedspca/core";
import { readFault } from "../faults.ts";
import type { Fact } from "../grid/grid.ts";
import { noticeAt } from "../notices.ts";

/** The agreed value is the file's times `multiply`, plus `add`. */
export interface Conversion {
  readonly multiply: number;
  readonly add: number;
}

export interface Dictionary {
  /** For messages. */
  readonly name: string;
  /** By a column's name in the file. */
  readonly entries: ReadonlyMap<string, Conversion & { readonly name?: string }>;
}

/** A dictionary, held against one table's columns. */
export interface Translation {
  /** The agreed names, in the table's order. */
  readonly names: readonly string[];
  /** By agreed name, for the columns whose values change. */
  readonly conversions: ReadonlyMap<string, Conversion>;
  readonly facts: readonly Fact[];
  readonly notices: readonly Notice[];
  requireNumbers(columns: readonly ColumnInfo[]): void;
}

export function translate(dictionary: Dictionary | undefined, given: readonly string[], table: string): Translation {
  const conversions = new Map<string, Conversion>();
  const requireNumbers = (columns: readonly ColumnInfo[]): void => {
    const text = columns.find(({ name, kind }) => (kind === "text" || kind === "index") && conversions.has(name));
    if (!text) return;
    const wayOut = "Take `multiply` and `add` out of its entry, or correct the column.";
    throw readFault({ table, column: text.name }, { kind: "the dictionary converts it, and it holds text", wayOut });
  };
  if (!dictionary) return { names: given, conversions, facts: [], notices: [], requireNumbers };

  const wrong = (kind: string, detail: string): Error =>
    readFault({ table }, { kind, detail: `${dictionary.name} ${detail}`, wayOut: "Correct the dictionary." });
  const names = [...given];
  const spellings = groupIndices(given.map(columnKey));
  const exact = new Map(given.map((name, position) => [name, position]));
  const used = new Map<number, string>();
  const unused: string[] = [];
  for (const [key, { name, multiply, add }] of dictionary.entries) {
    // Another spelling will do, unless that column has its own entry, or already has the agreed name and so the unit.
    const alike = (spellings.get(columnKey(key)) ?? []).filter(
      (position) => given[position] !== name && !dictionary.entries.has(given[position]),
    );
    const [position, rival] = exact.has(key) ? [exact.get(key)] : alike;
    if (position === undefined || key === "") {
      unused.push(key);
      continue;
    }
    if (rival !== undefined || used.has(position)) {
      const detail = `has an entry ${quoted(key)} that does not fit one column alone. Spell it as the file does`;
      throw wrong("an entry of the dictionary is ambiguous", detail);
    }
    used.set(position, key);
    names[position] = name ?? given[position];
    if (multiply !== 1 || add !== 0) conversions.set(names[position], { multiply, add });
  }
  for (const positions of groupIndices(names.map(columnKey)).values()) {
    const renamed = positions.find((position) => columnKey(names[position]) !== columnKey(given[position]));
    const clash =
      renamed !== undefined || new Set(positions.map((position) => names[position])).size < positions.length;
    if (positions.length < 2 || names[positions[0]] === "" || !clash) continue;
    const columns = quotedList(positions.map((position) => given[position]));
    throw wrong(
      "the dictionary gives two columns one name",
      `gives the columns ${columns} one name, ${quoted(names[renamed ?? positions[0]])}`,
    );
  }
  const kind = "an entry of the dictionary fits no column";
  const detail = `${dictionary.name} has entries that fit no column here: ${quotedList(unused)}`;
  return {
    names,
    conversions,
    facts: [["dictionary", `${dictionary.name}, for ${counted(used.size, "column")}`]],
    notices: unused.length > 0 ? [noticeAt({ table }, { level: "notice", kind, detail })] : [],
    requireNumbers,
  };
}

/** The blocks in the agreed units, each with its cells as they were. */
export function converted(
  blocks: AsyncIterable<RowBlock>,
  request: RowRequest,
  translation: Translation,
): AsyncIterable<RowBlock> {
  return translation.conversions.size === 0 ? blocks : convertedBlocks(blocks, request, translation);
}

async function* convertedBlocks(
  blocks: AsyncIterable<RowBlock>,
  { numbers, loose = [] }: RowRequest,
  { conversions }: Translation,
): AsyncIterable<RowBlock> {
  const changes = [...numbers, ...loose].flatMap((name, column) => {
    const conversion = conversions.get(name);
    return conversion ? [{ column, ...conversion }] : [];
  });
  if (changes.length === 0) return yield* blocks;
  for await (const block of blocks) {
    const values = block.values.copy();
    const { data, columns } = values;
    for (const { column, multiply, add } of changes) {
      for (let at = column; at < data.length; at += columns) data[at] = data[at] * multiply + add;
    }
    yield { ...block, values, raw: block.values };
  }
}

/** Correlations have no unit, so only a negative multiplier changes them. */
export function convertedSummary(summary: Summary, { names, conversions }: Translation, hasUnits: boolean): Summary {
  const each = names.map((name) => conversions.get(name) ?? { multiply: 1, add: 0 });
  const factors = each.map(({ multiply }) => (hasUnits ? multiply : Math.sign(multiply)));
  return {
    ...summary,
    columns: names,
    mean: summary.mean?.map((mean, column) => mean * each[column].multiply + each[column].add),
    covariance: summary.covariance.map((entry, i, j) => entry * (factors[i] * factors[j])),
  };
}
