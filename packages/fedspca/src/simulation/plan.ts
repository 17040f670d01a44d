import { basename, dirname } from "node:path";
import { columnKey, counted, FedspcaError, naturalOrder, quoted } from "@fedspca/core";
import { range } from "@fedspca/numerics";
import { WIRE_LIMITS } from "@fedspca/protocol";
import {
  type DataInput,
  type DataSpec,
  describeData,
  distinctLabels,
  openTable,
  type Part,
  siteNameOf,
} from "@fedspca/tables";
import type { SimulationOptions } from "./options.ts";

export interface PlannedSite {
  readonly name: string;
  readonly data: DataSpec;
  readonly part?: Part;
}

const wrong = (message: string): FedspcaError => new FedspcaError("input", message);
const numbered = (index: number): string => `site${index + 1}`;

/** A list of tables, and not one table's list of rows: its items are paths, or have rows within them. */
function isListOfTables(data: DataInput | readonly DataInput[]): data is readonly DataInput[] {
  const first: unknown = Array.isArray(data) ? data[0] : undefined;
  if (typeof first !== "object" || first === null) return typeof first === "string";
  const isNested = (cell: unknown): boolean => typeof cell === "object" && cell !== null && !(cell instanceof Date);
  return "to2DArray" in first || Object.values(first).some(isNested);
}

function wholeTables({ data, sites, read }: SimulationOptions): PlannedSite[] {
  if ((data === undefined) === (sites === undefined)) throw wrong("Give the data either as `data` or as `sites`.");
  if (data === undefined)
    return Object.entries(sites ?? {}).map(([name, input]) => ({ name, data: describeData(input, read) }));
  const specs = (isListOfTables(data) ? data : [data]).map((input) => describeData(input, read));
  const names = specs.map((spec, index) => siteNameOf(spec) ?? numbered(index));
  const planned = specs.map((spec, index) => {
    const isShared = names.indexOf(names[index]) !== names.lastIndexOf(names[index]);
    return {
      name: isShared && spec.kind === "file" ? `${basename(dirname(spec.path))}/${names[index]}` : names[index],
      data: spec,
    };
  });
  const twice = planned.find(({ name }, index) => planned.findIndex((other) => other.name === name) < index);
  if (twice) throw wrong(`Two files would both be site ${quoted(twice.name)}. Name each file once, or rename one.`);
  return planned;
}

async function partsOf(
  data: DataSpec,
  { split = 1, siteColumn, sourceColumn }: SimulationOptions,
): Promise<PlannedSite[]> {
  if (siteColumn !== undefined) {
    const hideColumn = sourceColumn === undefined || columnKey(sourceColumn) !== columnKey(siteColumn);
    const names = await distinctLabels(await openTable(data), siteColumn);
    return names.map((name) => ({
      name,
      data,
      part: { kind: "labelled", column: siteColumn, labels: [name], hideColumn },
    }));
  }
  if (sourceColumn === undefined) {
    return range(split).map((index) => ({ name: numbered(index), data, part: { kind: "dealt", index, of: split } }));
  }
  const sources = await distinctLabels(await openTable(data), sourceColumn);
  if (sources.length < split)
    throw wrong(`--split ${split} needs as many sources, and the data has ${sources.length}. Lower it.`);
  return range(split).map((index) => {
    const labels = sources.filter((_, position) => position % split === index);
    return { name: numbered(index), data, part: { kind: "labelled", column: sourceColumn, labels, hideColumn: false } };
  });
}

/** Which site gets which data, in natural order of the sites' names. */
export async function planSites(options: SimulationOptions): Promise<PlannedSite[]> {
  let sites = wholeTables(options);
  if (options.split !== undefined || options.siteColumn !== undefined) {
    if (options.split !== undefined && options.siteColumn !== undefined)
      throw wrong("Give --split or --site-column, not both.");
    if (sites.length !== 1)
      throw wrong(`--split and --site-column divide one file, and ${sites.length} were given. Leave them out.`);
    sites = await partsOf(sites[0].data, options);
  }
  if (sites.length === 0 || sites.length > WIRE_LIMITS.sites) {
    throw wrong(
      `The data makes ${counted(sites.length, "site")}, and a job takes 1 to ${WIRE_LIMITS.sites}. Check --site-column.`,
    );
  }
  return sites.sort((left, right) => naturalOrder(left.name, right.name));
}
