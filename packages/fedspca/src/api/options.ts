import { describeIssue, FedspcaError } from "@fedspca/core";
import * as z from "zod";

/** For an option that has a check of its own, further on. */
export const checkedLater = z.unknown().optional();
export const required = z.unknown().refine((value) => value !== undefined, "it is required");
export const signalOption = z.instanceof(AbortSignal).optional();
export const callbackOption = z.function().optional();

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
