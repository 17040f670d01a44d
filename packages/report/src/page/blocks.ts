import type { Term } from "../terms.ts";
import { type Content, type Html, html } from "./html.ts";

export function section(id: string, title: string, content: Content): Html {
  return html`<section id="${id}"><h2>${title}</h2>${content}</section>\n`;
}

/** A chart with a caption that says how to read it. */
export function figure(content: Content, caption: Content): Html {
  return html`<figure>${content}<figcaption>${caption}</figcaption></figure>\n`;
}

export interface Panel {
  readonly title: string;
  /** Follows the title, in lighter type. */
  readonly note?: string;
  readonly content: Content;
}

export function panel({ title, note, content }: Panel): Html {
  return html`<div class="panel"><h3>${title} <small>${note}</small></h3>${content}</div>\n`;
}

/** Charts of half the page's width, side by side. */
export function panels(items: readonly Panel[]): Html {
  return html`<div class="panels">${items.map(panel)}</div>`;
}

/** A key for colours that run from one end to the other. */
export function ramp(colours: readonly string[], from: string, to: string): Html {
  return html`<p class="ramp">${from}<i style="background:linear-gradient(90deg,${colours.join(",")})"></i>${to}</p>`;
}

export function legend(entries: readonly { label: string; colour: string }[]): Html {
  const each = entries.map(({ label, colour }) => html`<li><i style="background:${colour}"></i>${label}</li>`);
  return html`<ul class="legend">${each}</ul>`;
}

export interface Column<Row> {
  readonly title: string;
  readonly numeric?: boolean;
  cell(row: Row): Content;
}

const aligned = ({ numeric }: { numeric?: boolean }): Content => numeric && html` class="number"`;

function headOf<Row>(columns: readonly Column<Row>[]): Html {
  return html`<thead><tr>${columns.map((column) => html`<th scope="col"${aligned(column)}>${column.title}</th>`)}</tr></thead>`;
}

export function table<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): Html {
  const line = (row: Row): Html =>
    html`<tr>${columns.map((column) => html`<td${aligned(column)}>${column.cell(row)}</td>`)}</tr>\n`;
  return html`<div class="wide"><table>${headOf(columns)}<tbody>${rows.map(line)}</tbody></table></div>`;
}

/** A table with a line of full width `below` each row. On a narrow screen each cell carries its own title. */
export function cardTable<Row>(
  rows: readonly Row[],
  columns: readonly Column<Row>[],
  below: (row: Row) => Content,
): Html {
  const card = (row: Row): Html => {
    const cells = columns.map(
      (column) => html`<td${aligned(column)} data-title="${column.title}">${column.cell(row)}</td>`,
    );
    return html`<tbody><tr>${cells}</tr><tr><td colspan="${columns.length}">${below(row)}</td></tr></tbody>\n`;
  };
  return html`<table class="cards">${headOf(columns)}${rows.map(card)}</table>`;
}

/** What the words of a table mean. A term without a meaning is left out. */
export function glossary(terms: readonly Term[]): Html {
  const items = terms.map(({ title, meaning }) => meaning && html`<li><b>${title}:</b> ${meaning}</li>`);
  return html`<ul class="glossary">${items}</ul>`;
}

export function notice(content: Content): Html {
  return html`<p class="notice">${content}</p>`;
}

/** A message that may run over several lines. */
export function lines(message: string): Content {
  return message.split("\n").map((line, index) => [index > 0 && html`<br>`, line]);
}
