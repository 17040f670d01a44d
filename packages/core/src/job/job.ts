import * as z from "zod";
import { correctionKeys, correctionsSchema } from "./corrections.ts";
import { privacyKeys } from "./privacy.ts";
import { columnList, columnName, LIMITS, oneOrEach } from "./values.ts";

const scale = z.enum(["sd", "mad", "none"]);

/** What a job needs of the model that it extends. A whole model passes too; its other fields are dropped. */
const extendedModel = z.object({
  job: z.object({
    scale: scale.optional(),
    preprocess: correctionKeys.preprocess.unwrap().optional(),
    pseudocount: correctionKeys.pseudocount.unwrap().optional(),
    siteEffects: correctionKeys.siteEffects.unwrap().optional(),
    adjustFor: correctionKeys.adjustFor,
  }),
  corrections: correctionsSchema.optional(),
  variables: columnList,
  center: z.array(z.number()),
  scale: z.array(z.number().positive()),
  components: z
    .array(z.object({ loadings: z.array(z.number()).optional(), converged: z.boolean() }))
    .min(1)
    .max(LIMITS.components),
});

const componentCount = z
  .number()
  .positive()
  .max(LIMITS.components)
  .refine((value) => value < 1 || Number.isInteger(value), "expected a whole number, or a share below 1");

const seconds = z.number().positive().max(2_000_000);

/** Keys that every method takes. The catalogue adds `method`, since only it knows the names. */
export const commonKeys = {
  components: z
    .union([componentCount, z.literal("auto")], "expected a whole number, a share below 1, or auto")
    .default(2)
    .describe("how many; or a share of variance, such as 0.8; or auto, for all that stand out from noise"),
  columns: columnList
    .min(1)
    .optional()
    .describe("the columns to analyse, by name or as a pattern with *; every numeric one if not given"),
  exclude: columnList.optional().describe("columns to leave out, by name or as a pattern with *"),
  sharedColumns: z.boolean().default(false).describe("analyse only the columns that all sites have"),
  scale: scale.optional().describe("sd, mad or none, pooled over all sites; sd if not given, but mad for multisource"),
  missing: z.enum(["error", "drop", "mean"]).default("error").describe("for a missing cell: error, drop or mean"),
  sourceColumn: columnName.optional().describe("the column that names each row's source"),
  tolerance: z.number().min(1e-13).max(0.1).optional().describe("when to stop iterating; each method has its default"),
  maxRounds: z
    .int()
    .min(1)
    .max(LIMITS.maxRounds)
    .optional()
    .describe("most iterations of one solve; each method has its default"),
  seed: z
    .int()
    .min(0)
    .max(2 ** 31 - 1)
    .default(1)
    .describe("the same seed gives the same bits"),
  secureSums: z.boolean().default(true).describe("mask each site's part of a sum"),
  siteTimeout: seconds.default(600).describe("seconds that a site may stay away before the job fails"),
  stepTimeout: seconds.default(3600).describe("seconds that a connected site may take over one reply"),
};

/** Keys that several methods take, and that the code they share reads. Any other key stands beside its method. */
export const sharedKeys = {
  lambda: oneOrEach(z.number().min(0))
    .optional()
    .meta({ sparsity: true })
    .describe("the l1 penalty, one value or one for each component; chosen from the data if not given"),
  nonzeros: oneOrEach(z.int().min(1))
    .optional()
    .meta({ sparsity: true })
    .describe("how many variables each component has"),
  totalNonzeros: z
    .int()
    .min(1)
    .optional()
    .meta({ sparsity: true })
    .describe("non-zero loadings in all components together; by BIC if not given"),
  randomStarts: z
    .int()
    .min(0)
    .max(10_000)
    .optional()
    .describe("further starts, from the seed; each method has its default"),
  deflation: z
    .enum(["projection", "regression"])
    .optional()
    .describe(
      "how a component is taken out before the next: projection, or regression of its scores; each method has its default",
    ),
  validate: z
    .boolean()
    .default(false)
    .describe("refit on five folds, and measure each component on rows that it did not see"),
  ...correctionKeys,
  mostVariable: z.int().min(1).optional().describe("keep this many columns, by their variance before scaling"),
  ...privacyKeys,
  extend: extendedModel.optional().describe("a model whose components are kept; components is then the new total"),
};
export type SharedKey = keyof typeof sharedKeys;

/** Job keys, each with its range, its default and its help. */
export type Keys = Readonly<Record<string, z.ZodType>>;
export type NoKeys = Record<never, never>;

type BaseSchema = z.ZodObject<typeof commonKeys & typeof sharedKeys>;

export type ValuesOf<Own extends Keys> = { [Key in keyof Own]: z.output<Own[Key]> };

/** A checked job with its defaults filled in, as a method with these keys of its own sees it. */
export type Job<Own extends Keys = NoKeys> = z.output<BaseSchema> &
  ValuesOf<Own> & {
    method: string;
    scale: z.output<typeof scale>;
    /** Whether `components` was left to a method that finds its own number. It then reads `auto`. */
    leavesCount?: boolean;
  };

/** What a model's job may say, whatever its method. */
export type CommonSettings = Omit<z.input<BaseSchema>, "components"> & { components?: number };

/** A step is handed any job, and tells by this which method's it is. */
export function withKeys<Own extends Keys>(job: Job, keys: Own): Job<Own> {
  return { ...job, ...z.object(keys).parse(job) } as Job<Own>;
}
