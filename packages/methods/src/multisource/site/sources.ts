import { counted, eachStep, LIMITS, naturalOrder, quoted, type Site, SiteError, vectorSchema } from "@fedspca/core";
import { type Matrix, multiply } from "@fedspca/numerics";
import * as z from "zod";
import { standardised } from "../../preparation/standardise.ts";
import { heldRows, siteMemory, sourcesOf } from "../../site/site.ts";
import { jobAt, type MultisourceJob } from "../keys.ts";
import { centredLogRatios, pivotBasis } from "../log-ratios.ts";
import { ReleaseGuard } from "./guard.ts";
import { columnMeans } from "./rows.ts";

/** The mean and covariance of two rows are those rows. */
const FEWEST_ROWS = 3;

export interface LocalSource {
  readonly name: string;
  /** What the estimator works on: scaled rows, or isometric log-ratios. */
  readonly rows: Matrix;
  readonly location: Float64Array;
  readonly guard: ReleaseGuard;
}

/** In natural order. Fixed for the job, so that neither the rows nor the guards can be reset. */
export const localSources = siteMemory<readonly LocalSource[]>();

export function coordinateColumns({ weights }: MultisourceJob): readonly string[] {
  return weights !== "equal" && "coordinates" in weights ? weights.coordinates : [];
}

export const sourcesStep = eachStep({
  name: "sources",
  discloses: "sourceCovariance",
  sends: "each source's name and number of rows, and its mean coordinates if the weights need them",
  needs: "rows",
  input: z.strictObject({ axes: z.int().min(0) }),
  output: ({ axes }) =>
    z
      .array(
        z.strictObject({
          name: z.string().min(1).max(LIMITS.nameLength),
          rows: z.int().min(FEWEST_ROWS),
          location: vectorSchema(axes),
        }),
      )
      .min(1),
  run: (site) =>
    localSources
      .once(site, () => splitSources(site))
      .map(({ name, rows, location }) => ({
        name,
        rows: rows.rows,
        location,
      })),
});

function splitSources(site: Site): LocalSource[] {
  const scaled = standardised.get(site).rows();
  const rows = jobAt(site).compositional ? multiply(centredLogRatios(scaled), pivotBasis(scaled.columns)) : scaled;
  const { extras } = heldRows(site);
  const groups = [...sourcesOf(site)].sort(([left], [right]) => naturalOrder(left, right));
  return groups.map(([name, indices]) => {
    requireUsable(name, indices.length);
    const location = columnMeans(extras.selectRows(indices));
    const gap = location.findIndex(Number.isNaN);
    if (gap >= 0) {
      const column = quoted(site.data.selection.extras[gap]);
      throw new SiteError("input", `column ${column}: a coordinate is missing. Fill it in, or use other weights.`);
    }
    return {
      name,
      rows: rows.selectRows(indices),
      location,
      guard: new ReleaseGuard(indices.length, site.minRowsChanged, site.historyOf?.(name)),
    };
  });
}

/** A source that is refused may be a person's id, so its name stays at the site. */
function requireUsable(name: string, rows: number): void {
  const fault = (cause: string): SiteError =>
    new SiteError("input", `a source ${cause}`, `source ${quoted(name.slice(0, 80))} ${cause}`);
  if (name.length > LIMITS.nameLength) {
    throw fault(`has a name of more than ${LIMITS.nameLength} characters. Check --source-column.`);
  }
  if (rows < FEWEST_ROWS) {
    throw fault(
      `has ${counted(rows, "row")}, and needs ${FEWEST_ROWS}. Merge it with another, or check --source-column.`,
    );
  }
}
