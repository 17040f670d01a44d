import type * as core from "@fedspca/core";
import type { Model } from "../model.ts";

export type Comparison = core.Comparison<Model>;
export type ComparisonRow = core.ComparisonRow<Model>;
