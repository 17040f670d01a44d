import { type Notice, quoted } from "@fedspca/core";
import { type Finding, noticeAt } from "../notices.ts";
import { isNamedAsLabel, wordsOf } from "./ids.ts";
import type { Reading } from "./reading.ts";
import { median, roughNumber, shapeOf } from "./sample.ts";
import type { SurveyedColumn } from "./survey.ts";

const VARIABLE_COLUMN =
  /^(gene|probe(set)?|transcript|protein|peptide|metabolite|analyte|feature|variable|parameter|biomarker|otu|asv|taxon|mirna|ensembl|id[ _]ref|wave ?(length|number)|m\/z)s?([ _.]?(set|gene|group))?([ _.]?(ids?|names?|symbols?))?( ?[([].*)?$/;
const VARIABLE_ID = /^(ENS[A-Z]*[GTP]\d{6}|\S+_at$|ILMN_\d|cg\d{8}|[NX][MR]_\d{6}|(OTU|ASV)_?\d|hsa-mi)/;
const SAMPLE_NAME =
  /^(sample|patient|subject|participant|donor|specimen|mouse|probe)[ _.-]?\d+$|^(gsm|srr|err)\d{4}|^tcga[-.]|\.(bam|cel|mzml|raw)$/i;

const TEST_COLUMN =
  /(^|[^a-z])(test|analyte|parameter|param|variable|assay|marker|biomarker|metabolite|element|compound|gene|measure|item|itemid|loinc|indicator|feature)([^a-z]?(name|code|cd|id))?$|^(name|key|(lb|vs)test(cd)?|paramcd)$/;
const VALUE_COLUMN =
  /^((lab|test|numeric)[^a-z]?)?(value|result|wert|messwert|ergebnis)([^a-z]?num(eric)?)?$|^(aval|(lb|vs)stresn)$/;
const AMOUNT_COLUMN = /^(conc(entration)?|abundance|intensity|expression|amount|level|measurement|count|score)$/;
const FEW_COLUMNS = 40;
const COLUMNS_COMPARED = 10;

const distinct = (cells: readonly string[]): number => new Set(cells).size;
const mostly = (cells: readonly string[], pattern: RegExp): boolean =>
  2 * cells.filter((cell) => pattern.test(cell)).length > cells.length;

/** Warns of a table that seems to hold something other than one sample in each row. */
export function shapeWarnings({ grid, columns, options }: Reading): Notice[] {
  if (options.long || options.transpose !== undefined || options.matrixRows !== undefined) return [];
  const finding = longFinding(columns) ?? (looksTransposed(columns) ? TRANSPOSED : undefined);
  return finding ? [noticeAt({ table: grid.name }, finding)] : [];
}

const TRANSPOSED: Finding = {
  level: "warning",
  kind: "the variables seem to stand in the rows, and the samples in the columns",
  wayOut: "If so, give --transpose. If not, --no-transpose ends this warning.",
};

function looksTransposed(columns: readonly SurveyedColumn[]): boolean {
  const [first, ...others] = columns;
  const numeric = others.filter(({ kind }) => kind === "number");
  if (numeric.length < 2) return false;
  const names = numeric.slice(0, FEW_COLUMNS).map(({ name }) => name);
  if (mostly(names, SAMPLE_NAME)) return true;
  if (first.sample.length < 2 || distinct(first.sample) < 0.8 * first.sample.length) return false;
  const name = wordsOf(first.name).replace(/^#/, "");
  if (first.kind === "number") return VARIABLE_COLUMN.test(name) && (first.looksLikeId || /^wave|^m\/z/.test(name));
  if (VARIABLE_COLUMN.test(name) || mostly(first.sample, VARIABLE_ID)) return true;
  // Columns that are numbered alike, under rows that each have a name and a scale of their own.
  const numbered = names.length > 2 && distinct(names.map(shapeOf)) === 1 && mostly(names, /^\p{L}.*\d$/u);
  return numbered && !isNamedAsLabel(first.name) && !mostly(first.sample, /\d$/) && rowsHaveOwnScales(numeric);
}

function rowsHaveOwnScales(columns: readonly SurveyedColumn[]): boolean {
  const rows = columns[columns.length - 1].sample
    .map((_, row) => columns.slice(-COLUMNS_COMPARED).map(({ sample }) => roughNumber(sample[row] ?? "")))
    .map((values) => values.filter((value) => value > 0))
    .filter((values) => values.length > 2);
  const spread = (values: readonly number[]): number => Math.max(...values) / Math.min(...values);
  const within = median(rows.map(spread));
  return rows.length > 2 && within < 5 && spread(rows.map(median)) > 20 * within;
}

/** A column that names the test, one of values, and others that tell the samples apart. */
function longFinding(all: readonly SurveyedColumn[]): Finding | undefined {
  const columns = all.filter(({ kind }) => kind === "number" || kind === "text");
  if (columns.length < 3 || columns.length > FEW_COLUMNS) return undefined;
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
  const keys = columns.filter((column) => column !== value);
  const texts = keys.filter((column) => column.kind === "text" && repeats(column) && distinct(column.sample) > 1);
  for (const test of tests.length > 0 ? tests : texts.slice(-2).reverse()) {
    const others = keys.filter((column) => column !== test && distinct(column.sample) > 1);
    // A file that is sorted by test shows one test in its first rows, and each sample once.
    const ids = distinct(test.sample) === 1 ? others : others.filter(repeats);
    const choices = [...ids.map((id) => [id]), ...ids.slice(1, 4).map((id) => [ids[0], id])];
    const id = choices.find((choice) => {
      const rows = test.sample.map((name, row) => JSON.stringify([name, ...choice.map(({ sample }) => sample[row])]));
      return distinct(rows) === rows.length;
    });
    const named = id ?? (tests.length > 0 && VALUE_COLUMN.test(wordsOf(value.name)) ? ids.slice(0, 1) : []);
    if (named.length > 0) return longWarning([...named, test, value].map(({ name }) => name));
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
