import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { request } from "node:https";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import type { Release } from "../support/releases.ts";
import { withBoth } from "./support/both.ts";
import { Installation } from "./support/installation.ts";

/** Visits every route of a coordinator that has finished one job. */
async function visit(release: Release) {
  const installation = new Installation();
  onTestFinished(() => installation.close());
  await installation.enrol(release, ["a"]);
  installation.files.write("a.yaml", "minSites: 1\n");
  await installation.startCoordinator(release);
  await installation.startWorker(release, "a");
  const job = await installation.asAnalyst(release, "run --method pca --detach");
  await installation.asAnalyst(release, `result ${job}`);
  const link = await installation.asAnalyst(release, "dashboard");

  const ca = readFileSync(installation.files.path("coordinator", "certificate.pem"));
  let cookie = "";
  async function ask(route: string, method = "GET") {
    const sent = request(new URL(route, link), { method, ca, agent: false, headers: { cookie } }).end();
    const [response] = (await once(sent, "response")) as [IncomingMessage];
    const { statusCode: status, headers } = response;
    cookie = headers["set-cookie"]?.[0].split(";")[0] ?? cookie;
    const [type, body] = [headers["content-type"], await text(response)];
    return { status, type, location: headers.location, json: type?.includes("json") && body ? JSON.parse(body) : {} };
  }
  return {
    health: await ask("/health"),
    head: await ask("/health", "HEAD"),
    post: await ask("/health", "POST"),
    signedOut: await ask("/"),
    signIn: await ask(link),
    dashboard: await ask("/"),
    status: await ask("/status"),
    script: await ask("/dashboard.js"),
    report: await ask(`/reports/${job}`),
    unknown: await ask("/no-such-page"),
  };
}

test("every route answers as it does in 0.1.0", async () => {
  const [before, now] = await withBoth(visit);
  expect(Object.values(before).map(({ status }) => status)).toEqual([200, 200, 405, 401, 303, 200, 200, 200, 200, 404]);
  const json = { ...before.health.json, protocols: expect.arrayContaining(before.health.json.protocols) };
  expect(now).toMatchObject({ ...before, health: { ...before.health, json } });
});
