import { type Content, Html, html } from "./html.ts";
import { STYLE } from "./style.ts";

const OFFLINE = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'";

/** A whole page. Without `script`, the relative address of one, its policy lets it run and fetch nothing. */
export function page(title: string, body: Content, script?: string): string {
  const policy = script ? `${OFFLINE}; script-src 'self'; connect-src 'self'` : OFFLINE;
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${new Html(policy)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>${new Html(STYLE)}</style>
</head>
<body>
<main>
${body}
</main>
${script && html`<script src="${script}"></script>`}
</body>
</html>
`.markup;
}
