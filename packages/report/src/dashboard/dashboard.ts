import { counted } from "@fedspca/core";
import type { Status } from "@fedspca/protocol";
import { convergence } from "../charts/convergence.ts";
import { lines, notice, section, table } from "../page/blocks.ts";
import { type Content, type Html, html } from "../page/html.ts";
import { page } from "../page/page.ts";
import { listed, shortened, whole } from "../text.ts";

type SiteStatus = Status["sites"][number];
type JobStatus = Status["jobs"][number];

function clockTime(iso: string): Html {
  return html`<time class="term" datetime="${iso}">${iso.replace(/T(\d\d:\d\d:\d\d)(\.\d+)?Z$/, " $1 UTC")}</time>`;
}

function sitesOf(job: JobStatus): string {
  const names = job.sites.map((name) => shortened(name, 30));
  return listed(names, 4);
}

function outcome({ id, state, error, waiting }: JobStatus): Content {
  if (state === "done") return html`done: <a href="reports/${encodeURIComponent(id)}">report</a>`;
  const detail = waiting ? `waiting for ${waiting}` : error;
  const label = state === "failed" ? html`<span class="bad">failed</span>` : state;
  return html`${label}${detail && html`<div class="quiet">${lines(detail)}</div>`}`;
}

function siteCard({ name, online, since, awaited }: SiteStatus): Html {
  const state = online ? "online" : "offline";
  return html`<li class="${state}"><b>${name}</b><div class="quiet">${state}${since && [" since ", clockTime(since)]}</div>${awaited && html`<div class="bad">a job is waiting for it</div>`}</li>`;
}

function siteCards(sites: readonly SiteStatus[]): Html {
  if (sites.length === 0) return html`<p class="quiet">No site has been invited yet.</p>`;
  return html`<ul class="sites">${sites.map(siteCard)}</ul>`;
}

function jobsTable(jobs: readonly JobStatus[]): Html {
  if (jobs.length === 0) return html`<p class="quiet">You have submitted no job yet.</p>`;
  return table(jobs, [
    { title: "Job", cell: ({ id }) => html`<span class="term">${id}</span>` },
    { title: "Submitted", cell: ({ submitted }) => clockTime(submitted) },
    { title: "Method", cell: ({ method }) => method },
    { title: "Sites", cell: sitesOf },
    { title: "Rounds", numeric: true, cell: ({ round }) => whole(round) },
    { title: "State", cell: outcome },
  ]);
}

function runningJob(job: JobStatus): Html {
  const { id, method, analyst, round, waiting, history } = job;
  return section(`job-${id}`, `Job ${id} is ${round > 0 ? `in round ${whole(round)}` : "starting"}`, [
    html`<p>${method} for ${analyst}${job.sites.length > 0 && `, at ${sitesOf(job)}`}.</p>`,
    waiting && notice(`Waiting for ${waiting}.`),
    // The coordinator keeps only the end of a long history.
    html`<p class="quiet">${history.length > 0 ? `Since round ${whole(history[0].round)}:` : "No iteration yet."}</p>`,
    convergence(history),
  ]);
}

export function dashboardBody({ sites, jobs }: Status): Html {
  const online = sites.filter((site) => site.online).length;
  const running = jobs.filter(({ state }) => state === "running");
  const awaited = sites.filter((site) => site.awaited).map(({ name }) => shortened(name, 30));
  const holdUp = awaited.length > 0 && ` (waiting for ${listed(awaited, 3)})`;
  return html`<h1>${online} of ${counted(sites.length, "site")} online${holdUp}, ${counted(running.length, "job")} running</h1>
${section("sites", "Sites", siteCards(sites))}
${running.map(runningJob)}
${section("jobs", "Your jobs", jobsTable(jobs))}`;
}

export function dashboardPage(status: Status): string {
  const body = html`<p class="kicker">fedspca coordinator</p>
<p id="problem" class="notice" role="alert" hidden></p>
<div id="live">${dashboardBody(status)}</div>`;
  return page("fedspca dashboard", body, "dashboard.js");
}
