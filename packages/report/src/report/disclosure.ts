import { counted, DISCLOSURES, type Model } from "@fedspca/core";
import { cardTable } from "../page/blocks.ts";
import { type Content, html } from "../page/html.ts";
import { whole } from "../text.ts";

const MEANINGS = new Map<string, string>(Object.entries(DISCLOSURES));

function maskingNote({ run: { masked, sites, bytes } }: Model): string {
  if (sites.length === 1) return "With one site, every total is that site's own figure.";
  if (!masked && bytes === 0) return "The sites were simulated in one process, where sums are not masked.";
  if (!masked) return "Sums were not masked in this run, so the coordinator could see each site's part of them.";
  const pair = sites.length === 2 ? " With two sites, either can work out the other's part from a total." : "";
  return `Each site's part of a sum was masked, so the coordinator saw only the total.${pair}`;
}

export function disclosure(model: Model): Content {
  const { disclosed, run, privacy } = model;
  if (disclosed.length === 0)
    return html`<p>Nothing: this model analyses an earlier private release again, and no site was asked.</p>`;
  const hidden = run.masked && run.sites.length > 1;
  const kinds = [...new Set(disclosed.map(({ kind }) => kind))].filter((kind) => MEANINGS.has(kind));
  return [
    html`<p>The sites sent no rows. Over ${counted(run.rounds, "round")} of requests they sent summaries of the kinds below.
${maskingNote(model)}</p>`,
    // The kinds describe exact figures, and would overstate what a private release tells.
    privacy
      ? html`<p>Every figure had random noise added before it left its site.</p>`
      : html`<ul>${kinds.map((kind) => html`<li><b>${kind}</b>: ${MEANINGS.get(kind)}</li>`)}</ul>`,
    cardTable(
      disclosed,
      [
        { title: "Step", cell: ({ step }) => html`<span class="term">${step}</span>` },
        { title: "Kind", cell: ({ kind }) => kind },
        {
          title: "The coordinator could see",
          cell: ({ summed }) =>
            html`<span class="term">${summed && hidden ? "only the total" : "each site's part"}</span>`,
        },
        { title: "Rounds", numeric: true, cell: ({ rounds }) => whole(rounds) },
      ],
      ({ sends }) => html`<span class="quiet">Each site sent ${sends}.</span>`,
    ),
  ];
}
