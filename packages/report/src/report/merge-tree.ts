import type { Model } from "@fedspca/core";
import { range } from "@fedspca/numerics";
import * as Plot from "@observablehq/plot";
import { countingAxis, extent } from "../charts/axes.ts";
import { chart, FULL, labelOf, marginFor } from "../charts/chart.ts";
import type { Finding } from "../findings.ts";
import { figure } from "../page/blocks.ts";
import { type Content, html } from "../page/html.ts";
import { COLOURS } from "../page/style.ts";
import { type Branch, MERGE_MEANING, mergeTree } from "../particulars/merges.ts";
import { whole } from "../text.ts";

/** No more than twice as many variables can take part in these, which bounds the tree's height. */
const MOST_MERGES = 100;

/** A dendrogram in which a join's place is its step, since the model keeps no distances. */
export function mergeFigure(model: Model, merges: readonly string[][], findings: readonly Finding[]): Content {
  const { joins, roots } = mergeTree({ ...model, merges: merges.slice(0, MOST_MERGES) });
  const leaves = roots.flatMap(({ members }) => members);
  const owners = new Map(findings.flatMap(({ number, used }) => used.map(({ name }) => [name, number] as const)));
  const rows = new Map<Branch, number>();
  const rowOf = (branch: Branch): number => rows.get(branch) ?? leaves.indexOf(branch.members[0]);
  const lines = joins.flatMap((join) => {
    const { step, parts, members } = join;
    const [top, bottom] = extent(parts.map(rowOf));
    rows.set(join, (top + bottom) / 2);
    const isWithin = owners.has(members[0]) && members.every((name) => owners.get(name) === owners.get(members[0]));
    const colour = isWithin ? COLOURS.blue : COLOURS.grey;
    const arms = parts.map((part) => ({ x1: part.step, x2: step, y1: rowOf(part), y2: rowOf(part), colour }));
    return [...arms, { x1: step, x2: step, y1: top, y2: bottom, colour }];
  });
  const labels = leaves.map((name) => `${labelOf(name)}${owners.has(name) ? ` (${owners.get(name)})` : ""}`);
  const steps = joins[joins.length - 1].step;
  const content = chart("The tree of merges", {
    width: FULL,
    height: 18 * leaves.length + 46,
    marginTop: 4,
    marginLeft: marginFor(labels),
    x: { ...countingAxis(steps, 1), label: "Step" },
    y: {
      type: "linear",
      domain: [leaves.length - 0.5, -0.5],
      ticks: range(leaves.length),
      tickFormat: (row: number) => labels[row],
      label: null,
    },
    color: { type: "identity" },
    marks: [Plot.link(lines, { x1: "x1", x2: "x2", y1: "y1", y2: "y2", stroke: "colour", strokeWidth: 1.5 })],
  });
  const cut = merges.length > MOST_MERGES && ` The first ${MOST_MERGES} of ${whole(merges.length)} steps are drawn.`;
  return [
    html`<p>${MERGE_MEANING}</p>`,
    figure(
      content,
      html`Read the tree from left to right. The number after a name is the variable's component. A blue join lies
within one component, and a grey one would have put several components together.${cut}`,
    ),
  ];
}
