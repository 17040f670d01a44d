import type { Notice } from "@fedspca/core";
import { type Finding, noticeAt } from "../notices.ts";
import { isNamedAsLabel, wordsOf } from "./ids.ts";
import { longFinding, TEST_COLUMN } from "./looks-long.ts";
import { isYear } from "./numeric-names.ts";
import type { Reading } from "./reading.ts";
import { distinct, median, mostly, roughNumber, shapeOf } from "./sample.ts";
import type { SurveyedColumn } from "./survey.ts";

const VARIABLE_COLUMN =
  /^(gene|probe(?=[ _.]?(set|id))|transcript|protein|peptide|metabolite|analyte|feature|variable|parameter|biomarker|otu|asv|taxon|mirna|ensembl|id[ _]ref|wave ?(length|number)|m\/z)s?([ _.]?(set|gene|group))?([ _.]?(ids?|names?|symbols?))?( ?[([].*)?$/;
const VARIABLE_ID = /^(ENS[A-Z]*[GTP]\d{6}|\S+_at$|ILMN_\d|cg\d{8}|[NX][MR]_\d{6}|(OTU|ASV)_?\d|hsa-mi)/;
const SAMPLE_NAME =
  /^(sample|patient|subject|participant|donor|specimen|mouse)[ _.-]?\d+$|^(gsm|srr|err)\d{4}|^tcga[-.]|\.(bam|cel|mzml|raw)$/i;
const SAMPLE_CORNER = /^(id|(sample|patient|subject|participant|specimen|animal)s?[ _.]?(id|no|nr|number|name|code)?)$/;

const FEW_COLUMNS = 40;
const COLUMNS_COMPARED = 10;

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
  // Rows that each have a name and a scale of their own, under columns that are numbered alike, and not by year.
  const numbered = distinct(names.map(shapeOf)) === 1 && mostly(names, /^[A-Za-z]\D*\d{1,3}$/);
  // A corner such as "Sample" may head the row of names, if those outnumber the rows.
  const headsRows = isNamedAsLabel(first.name) && numeric.length <= 2 * first.sample.length;
  const headsSamples = (numbered && !headsRows) || (SAMPLE_CORNER.test(name) && areBareIds(names));
  return (TEST_COLUMN.test(name) || (headsSamples && !mostly(first.sample, /\d$/))) && rowsHaveOwnScales(numeric);
}

/** Whole numbers that are no years, no times from 0, and no axis such as 405, 410 or 400, 401. Ids count from 1 or 101. */
function areBareIds(names: readonly string[]): boolean {
  const values = names.map(Number);
  const step = values[1] - values[0];
  const isEven = values.every((value, index) => value === values[0] + index * step);
  const isAxis = values[0] === 0 || (isEven && (step !== 1 || values[0] % 10 === 0));
  return names.every((name) => /^\d+$/.test(name)) && !isAxis && !values.every(isYear);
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
