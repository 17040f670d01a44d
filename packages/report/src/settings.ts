import { commonKeys, type Model } from "@fedspca/core";
import { printable, rounded, shortened } from "./text.ts";

interface Setting {
  readonly key: string;
  /** Short and printable. */
  readonly value: string;
}

function valueText(value: unknown): string {
  if (typeof value === "number") return rounded(value);
  if (typeof value !== "object" || value === null) return shortened(String(value), 40);
  const parts = Array.isArray(value)
    ? value.slice(0, 10).map((item) => (typeof item === "object" ? "[…]" : valueText(item)))
    : Object.entries(value)
        .slice(0, 10)
        .map(([key, item]) => `${printable(key)}: ${valueText(item)}`);
  return parts.join(", ") + (Array.isArray(value) && value.length > parts.length ? ", …" : "");
}

function settingOf([key, value]: [string, unknown]): Setting {
  return { key: printable(key), value: key === "extend" || key === "reuse" ? "an earlier model" : valueText(value) };
}

export function settingsOfModel({ job }: Model): Setting[] {
  return Object.entries(job).map(settingOf);
}

/** Those that shaped this fit: the scaling, and the method's own that are not at their `defaults`. */
export function notableSettings({ job }: Model, defaults: Readonly<Record<string, unknown>>): Setting[] {
  const isOwn = (key: string): boolean => key !== "method" && !Object.hasOwn(commonKeys, key);
  return Object.entries(job)
    .filter(([key, value]) => key === "scale" || (isOwn(key) && key !== "publicScaling" && value !== defaults[key]))
    .map(settingOf);
}
