import { isNumber } from "../grid/cells.ts";
import { isNamedAsLabel, wordsOf } from "../grid/ids.ts";
import { isLimit } from "../grid/kinds.ts";
import { median, roughNumber, shapeOf } from "../grid/sample.ts";
import { summaryLabel } from "../grid/summary-labels.ts";
import type { SurveyedColumn } from "../grid/survey.ts";

/** What the tools of genomics, proteomics and metabolomics write beside each variable's values. */
const ANNOTATION = new RegExp(
  "^(row |gene |transcript |effective |sequence |average |unique |calc |exact |neutral |monoisotopic |number of |razor \\+ unique )?(" +
    "chr(om(osome)?)?|start|end|stop|strand|length|width|pos(ition)?|gc( content| percent)?|entrez.*|tax(on)? ?id|" +
    "m/?z|mzmed|mass|mw|mol(ecular)? weight.*|charge|rt|rtmed|retention (time|index)|ri|wave ?(length|number)|" +
    "score|peptides|proteins|psms?|coverage|intensity|ibaq|ms/ms count|" +
    "basemean|aveexpr|log2? ?(fc|fold ?change)|fold ?change|lfcse|stat|(adj )?[pq] ?val(ue)?|padj|fdr|" +
    "l?lo[dq]|detection limit|ref (low|high)|index|no|nr" +
    ")( ?[([].*)?$",
);
const LABEL_ROW =
  /^(class|group|label|batch|condition|treatment|sex|gender|status|diagnosis|phenotype|genotype|outcome|cohort|gruppe|type|sample ?type|tissue|site|cent(er|re)|plate|replicate|subject|patient|time ?point|(run|injection) ?order)(es|s| ?id| code| no)?$/;
/** The reads that HTSeq and STAR could give to no gene. */
const LEFTOVER_ROW = /^(__[a-z_Q]+|N_(unmapped|multimapping|noFeature|ambiguous))$/;
/** Samples that go without a number. */
const CONTROL = /^(control|ctrl|kontrolle|mock|blank|wt|untreated|vehicle|baseline|qc|pool)$/i;
/** MaxQuant has several columns for each sample. */
const QUANTIFIED = /^LFQ intensity /;

const spaced = (name: string): string =>
  wordsOf(name)
    .replace(/[\s_.-]+/g, " ")
    .trim();

export const isLabelRow = (name: string): boolean => LABEL_ROW.test(spaced(name)) || LEFTOVER_ROW.test(name);

export interface SampleColumns {
  /** It names the variables. */
  readonly key?: SurveyedColumn;
  readonly samples: readonly SurveyedColumn[];
  /** Numeric, and no samples. */
  readonly annotations: readonly SurveyedColumn[];
  /** Among the samples, although not named like the others. */
  readonly odd: readonly SurveyedColumn[];
}

/** Of a table with its variables in rows: which columns are samples? */
export function sampleColumns(columns: readonly SurveyedColumn[]): SampleColumns {
  const named = columns.filter(({ kind, sample }) => kind !== "index" || sample.some((cell) => !/^\d+$/.test(cell)));
  // Row numbers name the variables only if nothing else does.
  const [first, ...others] = named[0]?.kind === "number" ? columns : named;
  const key = first && (first.kind !== "number" || namesVariables(first, others)) ? first : undefined;
  const numeric = columns.filter((column) => column !== key && holdsValues(column));
  const quantified = numeric.filter(({ name }) => QUANTIFIED.test(name));
  const candidates = quantified.length > 1 ? quantified : numeric.filter(({ name }) => !isAnnotation(name));
  const outside = new Set([...edgeStrangers(candidates), ...amidAnnotations(candidates, columns)]);
  const strangers = [...outside].filter(({ name }) => !CONTROL.test(name));
  const family = candidates.filter((column) => !strangers.includes(column));
  const unlike = strangers.filter((column) => differsInValues(column, family));
  const samples = candidates.filter((column) => !unlike.includes(column));
  const kept = new Set(samples);
  return {
    key,
    samples,
    annotations: numeric.filter((column) => !kept.has(column)),
    odd: family.length > 5 ? strangers.filter((column) => kept.has(column)) : [],
  };
}

/** A label row may have made a sample's column look like text. */
function holdsValues({ kind, sample }: SurveyedColumn): boolean {
  if (kind !== "text") return kind === "number";
  return 2 * sample.filter((cell) => isNumber(cell) || isLimit(cell)).length > sample.length;
}

function isAnnotation(name: string): boolean {
  const summary = summaryLabel(name);
  const isSummary = summary?.exact === true && !/^(n|q[13]|all)$/i.test(name);
  return ANNOTATION.test(spaced(name)) || isSummary || (isNamedAsLabel(name) && !/\d/.test(name));
}

function namesVariables(first: SurveyedColumn, others: readonly SurveyedColumn[]): boolean {
  if (isAnnotation(first.name) || /^(gene|probe|feature|variable|nm|cm-1|ppm)/i.test(first.name)) return true;
  const unlike = others.every(({ name }) => shapeOf(name) !== shapeOf(first.name));
  const values = first.sample.map(roughNumber);
  const sorted = new Set(values.slice(1).map((value, row) => Math.sign(value - values[row]))).size === 1;
  return sorted && (unlike ? values.length > 2 : values.length > 9);
}

/** The columns before and after a run of samples that are numbered alike. */
function edgeStrangers(columns: readonly SurveyedColumn[]): SurveyedColumn[] {
  const numbered = columns.map(({ name }) => /\d/.test(name));
  const [from, to] = [numbered.indexOf(true), numbered.lastIndexOf(true)];
  const run = numbered.slice(from, to + 1);
  if (run.length < 3 || run.includes(false) || 2 * run.length <= columns.length) return [];
  return [...columns.slice(0, from), ...columns.slice(to + 1)];
}

/** The few columns on the left that annotations part from the run of samples, and that are not numbered like those. */
function amidAnnotations(candidates: readonly SurveyedColumn[], all: readonly SurveyedColumn[]): SurveyedColumn[] {
  const start = candidates.findLastIndex(({ position }, index) => position - 1 !== candidates[index - 1]?.position);
  if (start < 1 || 3 * start > candidates.length) return [];
  const parting = all.find(({ position }) => position === candidates[start].position - 1);
  if (!parting || summaryLabel(parting.name)?.statistics.length) return [];
  const shapes = new Set(candidates.slice(start).map(({ name }) => shapeOf(name)));
  return candidates.slice(0, start).filter(({ name }) => !/\d/.test(name) || !shapes.has(shapeOf(name)));
}

/** Whole numbers beside fractions, or values of another size than any sample's. */
function differsInValues(column: SurveyedColumn, family: readonly SurveyedColumn[]): boolean {
  const valuesOf = ({ sample }: SurveyedColumn): number[] => sample.map(roughNumber).filter(Number.isFinite);
  const isWhole = (other: SurveyedColumn): boolean => valuesOf(other).every(Number.isInteger);
  const size = (other: SurveyedColumn): number => median(valuesOf(other).map(Math.abs).filter(Boolean));
  const some = family.slice(-15);
  const sizes = some.map(size);
  if (column.sample.length > 2 && some.every((other) => isWhole(other) !== isWhole(column))) return true;
  return size(column) > 5 * Math.max(...sizes) || 5 * size(column) < Math.min(...sizes);
}
