import { describeIssue, FedspcaError } from "@fedspca/methods";
import type * as z from "zod";

/** Scripts in plain JavaScript get no help from the types, and a misspelt option must not pass unnoticed. */
export function checkOptions<Schema extends z.ZodObject>(
  call: string,
  schema: Schema,
  options: unknown,
): z.output<Schema> {
  const parsed = schema.safeParse(options);
  if (parsed.success) return parsed.data;
  throw new FedspcaError(
    "input",
    `${call}: ${describeIssue(parsed.error)}. Its options are ${Object.keys(schema.shape).join(", ")}.`,
  );
}
