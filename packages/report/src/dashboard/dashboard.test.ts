import { parseHTML } from "linkedom";
import { expect, it } from "vitest";
import { renderDashboard, renderDashboardBody } from "../index.ts";
import { HOSTILE_NAMES, inventedHistory } from "../testing/models.ts";

const job = {
  analyst: "ana",
  method: "faspca",
  sites: ["graz"],
  submitted: "2026-01-05T09:30:00.000Z",
  round: 7,
  history: [],
};

it("draws running jobs, and links to the reports of finished ones only", async () => {
  const status = {
    sites: [
      { name: "graz", online: true },
      { name: "linz", online: false, since: job.submitted },
    ],
    jobs: [
      { ...job, id: "4", state: "running", waiting: "linz", history: inventedHistory(7) },
      { ...job, id: "3", state: "failed", error: "graz refused" },
      { ...job, id: "2", state: "cancelled" },
      { ...job, id: "1/..", state: "done" },
    ],
  };
  const page = await renderDashboard(status);
  expect(page).toContain(await renderDashboardBody(status));
  const { document } = parseHTML(page);
  expect(document.querySelector("h1").textContent).toBe("1 of 2 sites online, 1 job running");
  expect([...document.querySelectorAll("a")].map((link) => link.getAttribute("href"))).toEqual(["reports/1%2F.."]);
  expect(document.querySelectorAll("#job-4 svg")).toHaveLength(3);
  expect(document.querySelector("#jobs").textContent).toMatch(/waiting for linz.*graz refused.*cancelled/s);
});

it.each(HOSTILE_NAMES)("keeps %s as text in every field", async (name) => {
  const elements = async (text) => {
    const history = inventedHistory(3).map((point) => ({ ...point, phase: text }));
    const fields = {
      id: text,
      analyst: text,
      method: text,
      sites: [text],
      submitted: text,
      waiting: text,
      error: text,
    };
    const jobs = ["running", "failed", "done"].map((state) => ({ ...job, ...fields, state, history }));
    const { document } = parseHTML(await renderDashboard({ sites: [{ name: text, online: true, since: text }], jobs }));
    expect(document.querySelector("#sites b").textContent).toBe(text);
    return [...document.querySelectorAll("*")].map((node) => [node.tagName, ...node.getAttributeNames()]);
  };
  expect(await elements(name)).toEqual(await elements("plain"));
});
