import * as z from "zod";

/** Far above what users bring; they bound what a faulty peer can ask for. */
export const LIMITS = {
  columns: 200_000,
  wholeCovariance: 4000,
  components: 100,
  maxRounds: 100_000,
  nameLength: 500,
} as const;

export const columnName = z.string().min(1).max(LIMITS.nameLength);
export const columnList = z.array(columnName).max(LIMITS.columns);

/** One value for all components, or one for each. */
export function oneOrEach(value: z.ZodNumber): z.ZodUnion<[z.ZodNumber, z.ZodArray<z.ZodNumber>]> {
  return z.union([value, z.array(value).min(1).max(LIMITS.components)]);
}

/** The setting's value for one component, counted from 0. */
export function valueFor(setting: number | readonly number[], component: number): number {
  return typeof setting === "number" ? setting : setting[setting.length === 1 ? 0 : component];
}
