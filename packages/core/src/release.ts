import manifest from "../../../package.json" with { type: "json" };

/** This program's version. */
export const RELEASE: string = manifest.version;
