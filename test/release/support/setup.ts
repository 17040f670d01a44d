import { builtRelease } from "../../support/releases.ts";

/** Builds once, before the test files start side by side. */
export function setup(): void {
  builtRelease("0.1.0");
}
