import { quoted } from "@fedspca/core";
import type { Finding } from "../notices.ts";
import { isNamedAsLabel, wordsOf } from "./ids.ts";
import { distinct, mostly } from "./sample.ts";
import type { SurveyedColumn } from "./survey.ts";

export const TEST_COLUMN =
  /(^|[^a-z])(test|analyte|parameter|param|variable|assay|marker|biomarker|metabolite|element|compound|gene|measure|item|itemid|loinc|indicator|feature)([^a-z]?(name|code|cd|id))?$|^(name|key|(lab|component)[^a-z]?name|(lb|vs)test(cd)?|paramcd)$/;
const VALUE_COLUMN =
  /^((lab|test|numeric)[^a-z]?)?(val(ue|eur|ore?)?|r[eé]sult(at|ado)?|risultato|wert|messwert|ergebnis|waarde)([^a-z]?num(eric)?)?$|^(aval|(lb|vs)stresn|(result|measure|obs).*value)$/;
const AMOUNT_COLUMN = /^(conc(entration)?|abundance|intensity|expression|amount|level|measurement|count|score)$/;
export const UNIT_COLUMN = /(^|[^a-z]|lab|value)(units?|uom|einheit)$|^(lb|vs)stresu$/i;
const MOST_COLUMNS = 40;

/** A column that names the test, one of values, and others that tell the samples apart. */
export function longFinding(all: readonly SurveyedColumn[]): Finding | undefined {
  const columns = all.filter(({ kind }) => kind === "number" || kind === "text");
  if (columns.length < 3 || columns.length > MOST_COLUMNS) return undefined;
  const called = (pattern: RegExp): SurveyedColumn[] => columns.filter(({ name }) => pattern.test(wordsOf(name)));
  const measured = columns.filter(({ kind, looksLikeId }) => kind === "number" && !looksLikeId);
  const repeats = ({ sample }: SurveyedColumn): boolean => distinct(sample) < 0.7 * sample.length;
  const tests = called(TEST_COLUMN).filter((column) => repeats(column) && !measured.includes(column));
  const [value] = [
    ...called(VALUE_COLUMN).filter(({ sample }) => mostly(sample, /\d/)),
    ...(tests.length > 0 && measured.length < 3 ? called(AMOUNT_COLUMN) : []),
    ...(measured.length === 1 ? measured : []),
  ];
  if (!value) return undefined;
  const keys = columns.filter((column) => column !== value && !UNIT_COLUMN.test(column.name));
  const texts = keys.filter((column) => column.kind === "text" && repeats(column) && distinct(column.sample) > 1);
  for (const test of tests.length > 0 ? tests : texts.slice(-2).reverse()) {
    const others = keys.filter((column) => column !== test && distinct(column.sample) > 1);
    // A file that is sorted by test shows one test in its first rows, and each sample once.
    const ids = distinct(test.sample) === 1 ? others : others.filter(repeats);
    const named = ids.find(({ name }) => isNamedAsLabel(name)) ?? ids[0];
    const rest = ids.filter((id) => id !== named);
    const choices = named ? [[named], ...rest.map((id) => [named, id]), ...rest.map((id) => [id])] : [];
    const id = choices.find((choice) => {
      const rows = test.sample.map((name, row) => JSON.stringify([name, ...choice.map(({ sample }) => sample[row])]));
      return distinct(rows) === rows.length;
    });
    // Names that say so outweigh a repeated measurement.
    const chosen = id ?? (tests.length > 0 && VALUE_COLUMN.test(wordsOf(value.name)) ? choices[0] : undefined);
    if (chosen) return longWarning([...chosen, test, value].map(({ name }) => name));
  }
  return undefined;
}

function longWarning(names: readonly string[]): Finding {
  const list = names.some((name) => name.includes(",")) ? `[${names.map(quoted).join(", ")}]` : names.join(",");
  const shown = /^[\w.,-]+$/.test(list) ? list : quoted(list);
  return {
    level: "warning",
    kind: "the table seems to be long, with a row for each sample and test, so that one column pools all tests",
    wayOut: "If so, give --long ID,NAME,VALUE.",
    advice: `If so, give --long ${shown}.`,
  };
}
