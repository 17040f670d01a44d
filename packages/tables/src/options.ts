import * as z from "zod";

const rowNumber = z.number().int().min(1);

/** How a site's data is read. Each key settles something that is otherwise detected, or refused as ambiguous. */
export const readOptionsSchema = z.strictObject({
  delimiter: z
    .string()
    .regex(
      /^(comma|semicolon|tab|pipe|space|\\t|[\t !#-*,/:-@[-`{-~])$/,
      "use comma, semicolon, tab, pipe, space or one sign",
    )
    .optional()
    .describe("what separates cells: comma, semicolon, tab, pipe, space or one sign (default: detected)"),
  decimal: z
    .enum(["point", "comma", ".", ","])
    .optional()
    .describe("the decimal mark; the other mark then groups thousands (default: detected)"),
  thousands: z
    .enum(["point", "comma", "none", ".", ","])
    .optional()
    .describe("the mark that groups thousands (default: detected)"),
  encoding: z.string().min(1).optional().describe("a text file's encoding, such as windows-1250 (default: detected)"),
  headerRow: rowNumber.optional().describe("the row that holds the column names, from 1 (default: detected)"),
  noHeader: z.boolean().optional().describe("no row holds names: call the columns x1, x2, ..."),
  firstRow: rowNumber.optional().describe("the first row of data (default: the one after the names)"),
  lastRow: rowNumber.optional().describe("the last row of data, when totals or notes follow it"),
  raggedRows: z
    .enum(["error", "pad", "skip"])
    .optional()
    .describe("rows of another length: pad the short ones with missing cells, or skip them all (default: error)"),
  renameDuplicates: z.boolean().optional().describe("call a repeated column name NAME.2, NAME.3, ..."),
  missingValues: z.array(z.string()).optional().describe("further spellings of a missing cell, such as -999"),
  censored: z
    .enum(["half", "limit", "missing"])
    .optional()
    .describe("how to read <0.5 and >2000: half (of a lower limit), limit or missing (default: an error)"),
  transpose: z.boolean().optional().describe("the variables stand in the rows, and the samples in the columns"),
  long: z
    .array(z.string().min(1))
    .min(3, "give three columns, as ID,NAME,VALUE")
    .optional()
    .describe("one row for each sample and test: the columns ID,NAME,VALUE"),
  dictionary: z.string().min(1).optional().describe("a YAML file that gives columns their agreed names and units"),
  sheet: z.string().min(1).optional().describe("a workbook's sheet, by name or by number from 1"),
  query: z.string().min(1).optional().describe("the SELECT to run when the data is a postgres:// URL"),
  table: z
    .string()
    .min(1)
    .optional()
    .describe("the table of a clickhouse:// or postgres:// URL, which the database then summarises itself"),
  where: z.string().trim().min(1).optional().describe("with --table: an SQL condition that the rows must meet"),
  matrixRows: z
    .number()
    .int()
    .min(2)
    .optional()
    .describe("the data is a covariance or correlation matrix, computed from this many rows"),
});

export type ReadOptions = z.infer<typeof readOptionsSchema>;
