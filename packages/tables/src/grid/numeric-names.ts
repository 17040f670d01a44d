import { isNamedAsLabel, wordsOf } from "./ids.ts";
import { roughNumber, type SampleRow, shapeOf } from "./sample.ts";

const HEADING =
  /^(country|region|state|city|station|species|site|class|group|time|date|year|spectrum|land|wave\w+|gene|probe|test|variable|analyte|feature)\b|^$/;
/** No sample is called so, whatever the order of the numbers after it. */
const CORNER = /^(gene|probe|variable|analyte|feature|parameter|compound|metabolite)s?$/i;
export const isYear = (value: number): boolean => Number.isInteger(value) && value >= 1800 && value <= 2200;

/** Whether a row of numbers after a text is the names (years, wavelengths), and not the first sample. */
export function hasNumericNames(row: SampleRow, below: readonly SampleRow[], numeric: readonly number[]): boolean {
  const columns = numeric.filter((column) => row.kinds[column] === "number");
  const [heading] = row.cells;
  const values = columns.map((column) => roughNumber(row.cells[column]));
  if (below.length === 0 || columns.length === 0 || new Set(row.cells).size < row.cells.length) return false;
  if (row.kinds[0] === "number" || numeric.some((column) => !row.cells[column] && column > 0)) return false;
  if (below.some(({ cells }) => cells[0] === heading)) return false;
  if (CORNER.test(heading) || (isNamedAsLabel(heading) && !/\d/.test(heading))) return true;

  const steps = values.slice(1).map((value, index) => Math.sign(value - values[index]));
  if (new Set(steps).size !== 1) return false;
  if (heading === "" && numeric[0] === 0) return false;
  if (HEADING.test(wordsOf(heading)) && !/\d/.test(heading)) return true;
  if (/\d/.test(heading) && below.some(({ cells }) => shapeOf(cells[0]) === shapeOf(heading))) return false;
  const under = columns.map((column) => below.map(({ cells }) => roughNumber(cells[column] ?? "")));
  if (values.every(isYear)) return !under.flat().every((value) => isYear(value) || Number.isNaN(value));
  // An axis in even steps, and of another size than anything that was measured along it.
  const step = values[1] - values[0];
  const even = values.every((value, index) => Math.abs(value - values[0] - index * step) < 0.2 * Math.abs(step));
  const apart = (value: number, index: number): boolean =>
    under[index].every((cell) => !(Math.abs(cell - value) < 0.5 * Math.abs(value)));
  return values.length > 2 && below.length > 1 && (even || values.length > 9) && values.every(apart);
}
