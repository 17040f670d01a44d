/** Blue and orange stay apart for every common kind of colour blindness. */
export const COLOURS = {
  ink: "#1c2733",
  muted: "#5a6673",
  rule: "#dde2e7",
  wash: "#f4f6f8",
  grey: "#a9b3bd",
  blue: "#1f66a8",
  orange: "#d1600f",
} as const;

/** For a few series that must be told apart, after Okabe and Ito (2008). */
export const SERIES: readonly string[] = [
  COLOURS.blue,
  COLOURS.orange,
  "#009e73",
  "#cc79a7",
  "#56b4e9",
  "#e6ab02",
  COLOURS.ink,
  COLOURS.grey,
];

const { ink, muted, rule, wash, blue, orange } = COLOURS;

export const STYLE = `
*{box-sizing:border-box}
body{margin:0;background:#fff;color:${ink};font:15px/1.5 system-ui,"Segoe UI",Helvetica,Arial,sans-serif;
  overflow-wrap:break-word;print-color-adjust:exact}
main{max-width:1008px;margin:0 auto;padding:36px 24px 64px}
h1{font-size:25px;text-wrap:balance;line-height:1.25;margin:4px 0 8px;font-weight:650;letter-spacing:-.01em}
h2{font-size:19px;margin:40px 0 12px;padding-top:16px;border-top:1px solid ${rule};font-weight:650}
h3{font-size:14px;margin:14px 0 4px;font-weight:650}
h3 small{font:inherit;font-weight:400;color:${muted}}
p{margin:8px 0;max-width:50em}
a{color:${blue}}
.kicker{color:${muted};font-size:13px;margin:0}
.lead{font-size:17px;color:${muted};margin-bottom:18px}
.quiet,figcaption{color:${muted};font-size:13px}
.notice{max-width:none;padding:8px 14px;border-left:4px solid ${orange};background:#fdf3ea}
.warnings{margin:14px 0;padding:0 0 0 12px;border-left:3px solid ${orange};list-style:none;font-size:13px}
.bad{color:#a84a06;font-weight:600}
figure{margin:12px 0 24px}
figcaption{margin-top:6px;max-width:62em}
svg{display:block;max-width:100%;height:auto}
.panels{display:grid;gap:0 24px}
@media (min-width:700px){.panels{grid-template-columns:1fr 1fr}}
.panel{min-width:0}
.legend{display:flex;flex-wrap:wrap;gap:2px 18px;list-style:none;margin:4px 0;padding:0;font-size:13px}
.legend i{display:inline-block;width:11px;height:11px;margin-right:6px;border-radius:2px;vertical-align:-1px}
.ramp{font-size:13px}
.ramp i{display:inline-block;width:180px;height:11px;margin:0 8px;vertical-align:-1px}
.wide{overflow-x:auto}
.wide>svg{min-width:760px}
@media screen{
  .tall>.wide{max-height:30em;overflow-y:auto}
  .tall th{position:sticky;top:0;background:#fff}
}
.glossary{list-style:none;margin:10px 0;padding:0;color:${muted};font-size:13px}
.narrow table{width:auto;min-width:min(100%,468px)}
table{width:100%;border-collapse:collapse;font-size:14px}
th{color:${muted};font-size:12px;font-weight:600;text-align:left;vertical-align:bottom}
th,td{padding:7px 18px 7px 0;border-bottom:1px solid ${rule}}
td{vertical-align:baseline}
.number{text-align:right;white-space:nowrap;font-variant-numeric:tabular-nums}
.number+:not(.number){padding-left:14px}
.cards tr:first-child td{border:0;padding-bottom:2px}
.cards td[colspan]{padding:0 0 8px;overflow-wrap:anywhere}
@media screen and (max-width:699px){
  .cards thead{display:none}
  .cards,.cards tbody,.cards td{display:block}
  .cards tr:first-child{display:flex;flex-wrap:wrap}
  .cards tr+tr{display:block}
  .cards td{text-align:left}
  .cards .number+:not(.number){padding-left:0}
  .cards td[data-title]::before{content:attr(data-title);display:block;color:${muted};font-size:12px;font-weight:600}
}
.tinted{padding:3px 6px;border-radius:4px}
.term{white-space:nowrap}
.chip{display:inline-block;margin:2px 5px 2px 0;padding:0 7px;border-radius:4px;background:${wash};font-size:13px}
.chip b{font-weight:500;font-variant-numeric:tabular-nums;color:${blue}}
.chip b.negative{color:#a84a06}
.sites{display:grid;grid-template-columns:repeat(auto-fill,minmax(290px,1fr));gap:10px;list-style:none;padding:0}
.sites li{padding:6px 12px;border-left:4px solid ${blue};background:${wash}}
.sites .offline{border-color:${orange};background:#fdf3ea}
@page{margin:16mm}
@media print{
  main{padding:0;zoom:.7}
  .panels{grid-template-columns:1fr 1fr}
  h2,h3,.legend,.ramp{break-after:avoid}
  figcaption{break-before:avoid}
  svg,tr,.panel,.cards tbody{break-inside:avoid}
}
`;
