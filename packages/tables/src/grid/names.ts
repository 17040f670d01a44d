import { LIMITS, quoted } from "@fedspca/core";
import { type Place, readFault } from "../faults.ts";

/**
 * The names, once they are known to be short enough and distinct; "" is no name and may repeat. `rename` is undefined
 * where the flag does not apply. A fault shares only positions, since a row that is mistaken for names holds cells.
 */
export function checkedNames(names: readonly string[], place: Place, rename: boolean | undefined): string[] {
  const given = new Set(names);
  const seen = new Map<string, number>();
  return names.map((name, index) => {
    const here = { ...place, column: index + 1 };
    if (name.length > LIMITS.nameLength) {
      const wayOut = "Shorten it, or check --delimiter and --header-row.";
      throw readFault(here, { kind: `the name is longer than ${LIMITS.nameLength} characters`, wayOut });
    }
    const first = seen.get(name);
    if (first !== undefined && name !== "" && !rename) {
      throw readFault(here, {
        kind: `it has the same name as column ${first + 1}`,
        detail: `the name ${quoted(name)} is a duplicate of column ${first + 1}`,
        wayOut: `Rename one of them${rename === undefined ? "" : ", or number them with --rename-duplicates"}.`,
      });
    }
    let unique = name;
    if (first !== undefined && name !== "") for (let copy = 2; given.has(unique); copy++) unique = `${name}.${copy}`;
    given.add(unique);
    seen.set(unique, index);
    return unique;
  });
}
