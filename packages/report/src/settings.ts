import { commonKeys, jobSchema, type Model } from "@fedspca/methods";
import { printable, rounded, shortened } from "./text.ts";

interface Setting {
  readonly key: string;
  /** Short and printable. */
  readonly value: string;
  /** Whether it shaped this fit: the scaling, or one of the method's own that is not at its default. */
  readonly notable: boolean;
}

function valueText(value: unknown): string {
  if (typeof value === "number") return rounded(value);
  if (typeof value !== "object" || value === null) return shortened(String(value), 40);
  const parts = Array.isArray(value)
    ? value.slice(0, 10).map((item) => (typeof item === "object" ? "[…]" : valueText(item)))
    : Object.entries(value).map(([key, item]) => `${printable(key)}: ${valueText(item)}`);
  return parts.join(", ") + (Array.isArray(value) && value.length > parts.length ? ", …" : "");
}

export function settingsOfModel({ job }: Model): Setting[] {
  const defaults = new Map(Object.entries(jobSchema.parse({})));
  return Object.entries(job).map(([key, value]) => ({
    key: printable(key),
    value: key === "extend" ? "an earlier model" : valueText(value),
    notable: key === "scale" || (!Object.hasOwn(commonKeys, key) && value !== defaults.get(key)),
  }));
}
