import { counted, type Model } from "@fedspca/core";
import { type Column, legend, notice, section, table } from "../page/blocks.ts";
import { type Content, type Html, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { percent, rounded, whole } from "../text.ts";
import { biplotFigure } from "./biplot.ts";
import type { Colouring } from "./colouring.ts";
import { distanceFigure, MOST_NAMED } from "./distance-plot.ts";
import { scoresFigure } from "./score-plots.ts";
import type { LocalRow, LocalScores } from "./scores.ts";

export function localNotice({ dataName }: LocalScores): Html {
  return notice(html`<b>Keep this page at the site.</b> It holds row-level data from ${dataName}. For a report to share,
leave out --data.`);
}

function overview({ privacy }: Model, { rows, outliers, gaps, drawn, worst }: LocalScores): Html {
  const sentences = [
    `Beyond a cut-off: ${whole(outliers)} of ${counted(rows, "row")} (${percent(outliers / rows)}). `,
    privacy
      ? "A private model's cut-offs come from clipped rows, so many clean rows lie beyond them. "
      : "About 5% of clean, normally distributed rows lie beyond one by chance. ",
    "A flag is a reason to look, and no proof of an error. ",
    gaps.dropped > 0 && `Left out for a missing cell: ${counted(gaps.dropped, "further row")}. `,
    gaps.scored > 0 && `Scored in spite of a missing cell: ${counted(gaps.scored, "row")}. `,
    drawn.length < rows &&
      `The plots show ${counted(drawn.length, "row")}: a random sample, and the ${whole(worst.length)} worst outliers, which are hollow unless they are in the sample too.`,
  ];
  return html`<p>${sentences}</p>`;
}

function reason({ ratios: [along, across] }: LocalRow): string {
  if (along <= 1) return "does not fit the pattern";
  return across <= 1 ? "extreme along the components" : "extreme, and does not fit the pattern";
}

function worstTable({ worst, labelColumn, sources }: LocalScores): Content {
  const distance = (title: string, axis: number): Column<LocalRow> => ({
    title,
    numeric: true,
    cell: ({ distances }) => (distances[axis] < 1e6 ? distances[axis].toFixed(2) : rounded(distances[axis])),
  });
  const columns: Column<LocalRow>[] = [
    { title: "Row", cell: ({ rowNumber }) => rowNumber },
    ...(labelColumn === undefined ? [] : [{ title: labelColumn, cell: ({ label }: LocalRow) => label }]),
    ...(sources.length > 1 ? [{ title: "Source", cell: ({ source }: LocalRow) => source }] : []),
    distance("Score distance", 0),
    distance("Orthogonal distance", 1),
    { title: "Why it stands out", cell: reason },
  ];
  const caption = html`<p class="quiet">fedspca transform gives the distances of every row.</p>`;
  return worst.length > 0 && html`<h3>The worst outliers</h3>${table(worst.slice(0, MOST_NAMED), columns)}${caption}`;
}

function colourKey({ column, key }: Colouring): Html {
  return html`<h3>Coloured by ${column} <small>Triangles are outliers.</small></h3>${legend(key)}`;
}

export function localSection(model: Model, local: LocalScores): Html {
  const { colouring, warnings } = local;
  const key = legend([
    { label: "Within both cut-offs", colour: COLOURS.blue },
    { label: "Outlier", colour: COLOURS.orange },
  ]);
  return section("rows", `The rows of ${local.dataName}`, [
    overview(model, local),
    warnings.map(notice),
    colouring ? colourKey(colouring) : key,
    scoresFigure(model, local),
    model.components.length > 1 && biplotFigure(model, local),
    colouring && key,
    distanceFigure(model, local),
    worstTable(local),
  ]);
}
