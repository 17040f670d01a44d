import { counted, type Model, type Source } from "@fedspca/core";
import { range, sum } from "@fedspca/numerics";
import * as Plot from "@observablehq/plot";
import { chart, FULL, labelOf, marginFor } from "../charts/chart.ts";
import { type Finding, loadingsOf } from "../findings.ts";
import { figure, type Panel, panel, ramp } from "../page/blocks.ts";
import { type Html, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { signed } from "../text.ts";
import { leadingNote, MOST_CHARTED, unchartedNote } from "./limits.ts";

const MOST_COLUMNS = 100;
const MOST_LABELS = 66;
/** Over all components: it bounds the file's size and the time to draw it. */
const MOST_CELLS = 12_000;

// The palest shades are still told from the white of an exact zero.
const SHADES = {
  domain: [-1, -0.4, -1e-9, 1e-9, 0.4, 1],
  range: ["#8a3a04", "#e58a45", "#fbe6d4", "#dce9f6", "#5f9bd0", "#123f6b"],
};

/** One source, or a run of consecutive ones where there are too many to draw. */
interface MapColumn {
  readonly label: string;
  readonly members: readonly number[];
}

/** The same for every component, so that a source's cells stand under each other. */
interface Layout {
  readonly columns: readonly MapColumn[];
  readonly mostRows: number;
  readonly marginLeft: number;
}

function columnsOf(sources: readonly Source[]): MapColumn[] {
  const length = Math.ceil(sources.length / MOST_COLUMNS);
  return range(Math.ceil(sources.length / length)).map((column) => ({
    label: labelOf(sources[column * length].name),
    members: range(Math.min(length, sources.length - column * length)).map((offset) => column * length + offset),
  }));
}

function heatMap(model: Model, { number, used }: Finding, { columns, mostRows, marginLeft }: Layout): Panel {
  const vectors = loadingsOf(model, number - 1);
  const shown = used.slice(0, mostRows);
  const names = shown.map(({ name }) => labelOf(name));
  const cells = shown.flatMap(({ index }, row) =>
    columns.flatMap(({ members }, column) => {
      const loadings = members.map((source) => vectors[source][index]);
      return loadings.some((loading) => loading !== 0)
        ? [{ row, column, loading: sum(loadings) / loadings.length }]
        : [];
    }),
  );
  const labelRoom = marginFor(columns.map(({ label }) => label));
  const cellWidth = Math.min(Math.max(170, labelRoom), (FULL - marginLeft - 8) / columns.length);
  const upright = labelRoom - 8 <= cellWidth;
  const marginBottom = upright ? 26 : labelRoom;
  const hasFigures = cellWidth >= 44;
  const step = Math.ceil(columns.length / MOST_LABELS);
  const place = { x: "column", y: "row" };
  const content = chart(`Loadings of component ${number} in each source`, {
    width: FULL,
    height: (hasFigures ? 24 : 18) * Math.max(shown.length, 1) + 4 + marginBottom,
    marginTop: 4,
    marginLeft,
    marginBottom,
    marginRight: FULL - marginLeft - cellWidth * columns.length,
    x: { type: "band", domain: range(columns.length), padding: 0, round: false },
    y: {
      type: "band",
      domain: range(shown.length),
      padding: 0,
      round: false,
      tickFormat: (row: number) => names[row],
      label: null,
    },
    color: { type: "linear", clamp: true, ...SHADES },
    marks: [
      Plot.axisX(
        range(columns.length).filter((column) => column % step === 0),
        {
          tickFormat: (column: number) => columns[column].label,
          tickRotate: upright ? 0 : -90,
          tickSize: 0,
          tickPadding: 6,
          fontSize: 11,
          label: null,
        },
      ),
      Plot.cell(cells, { ...place, fill: "loading", inset: 0.5 }),
      hasFigures
        ? Plot.text(cells, {
            ...place,
            text: ({ loading }) => signed(loading),
            fill: { value: ({ loading }) => (Math.abs(loading) > 0.55 ? "white" : COLOURS.ink), scale: false },
            fontSize: 11,
          })
        : null,
      Plot.frame({ stroke: COLOURS.rule }),
    ],
  });
  return {
    title: `Component ${number}`,
    note: leadingNote(shown.length, used.length, model.variables.length),
    content,
  };
}

/** Each source's own loadings, as a heat map of variables by sources. */
export function loadingMaps(model: Model, sources: readonly Source[], findings: readonly Finding[]): Html {
  const charted = findings.slice(0, MOST_CHARTED);
  const columns = columnsOf(sources);
  const mostRows = Math.min(30, Math.floor(MOST_CELLS / (columns.length * charted.length)));
  const marginLeft = marginFor(charted.flatMap(({ used }) => used.slice(0, mostRows).map(({ name }) => labelOf(name))));
  const maps = charted.map((finding) => heatMap(model, finding, { columns, mostRows, marginLeft }));
  const stops = SHADES.range.map((colour, index) => `${colour} ${Math.round(50 + 50 * SHADES.domain[index])}%`);
  const run = columns[0].members.length;
  const merged = run > 1 && ` Each column is the mean of up to ${counted(run, "source")}, named after the first.`;
  return figure(
    [ramp(stops, "-1", "+1"), maps.map(panel)],
    html`A row is a variable, a column a source, and the colour the variable's weight there. White is exactly zero. An
even row is a pattern that all sources share; a patchy one is local to some. Variables that no source uses are left
out.${merged}${unchartedNote(model)}`,
  );
}
