export { csvLine } from "./csv-line.ts";
export { formatFaults, formatInspection } from "./format-inspection.ts";
export type { DataInput } from "./input.ts";
export { type Inspection, inspect } from "./inspect.ts";
export { openTable } from "./open.ts";
export { type ReadOptions, readOptionsSchema } from "./options.ts";
export { distinctLabels, type Part, partOf } from "./parts.ts";
export { remembered } from "./remembered.ts";
export { type DataSpec, describeData, siteNameOf } from "./spec.ts";
