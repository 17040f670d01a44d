import { type Content, type Html, html } from "./html.ts";

export function section(id: string, title: string, content: Content): Html {
  return html`<section id="${id}"><h2>${title}</h2>${content}</section>\n`;
}

/** A chart with a caption that says how to read it. */
export function figure(content: Content, caption: Content): Html {
  return html`<figure>${content}<figcaption>${caption}</figcaption></figure>\n`;
}

/** Small charts side by side, each under its title. */
export function panels(items: readonly { title: Content; content: Content }[]): Html {
  const each = items.map(({ title, content }) => html`<div><h3>${title}</h3>${content}</div>`);
  return html`<div class="panels">${each}</div>`;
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

export function table<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): Html {
  const aligned = ({ numeric }: Column<Row>): Content => numeric && html` class="number"`;
  const head = columns.map((column) => html`<th scope="col"${aligned(column)}>${column.title}</th>`);
  const line = (row: Row): Html =>
    html`<tr>${columns.map((column) => html`<td${aligned(column)}>${column.cell(row)}</td>`)}</tr>\n`;
  return html`<div class="wide"><table><thead><tr>${head}</tr></thead><tbody>${rows.map(line)}</tbody></table></div>`;
}

export function notice(content: Content): Html {
  return html`<p class="notice">${content}</p>`;
}
