import { expect, onTestFinished, test } from "vitest";
import { install, issue, newAuthority } from "../support/certificates.ts";
import { command } from "../support/command.ts";
import { freePort } from "../support/relay.ts";
import { current, old } from "./support/both.ts";
import { Installation } from "./support/installation.ts";

async function withOwnCertificate() {
  const installation = new Installation();
  onTestFinished(() => installation.close());
  const by = await newAuthority();
  const first = await issue("127.0.0.1", { by });
  install(installation.files.root, first);
  installation.files.write("ca.pem", by.cert);
  const init = `init coordinator --url wss://127.0.0.1:${await freePort()} --cert certificate.pem --key key.pem`;
  return { installation, by, first, init };
}

const INVITE = "invite coordinator ann --analyst --out ann.invite";

test("an invite of 0.1.0, at an upgraded client, survives a renewal with the same key", async () => {
  const { installation, by, first, init } = await withOwnCertificate();
  for (const line of [init, INVITE]) await installation.output(old, line);
  const earlier = await installation.startCoordinator(old);
  const second = ["coordinator", installation.files.path("coordinator"), "--listen", "127.0.0.1:0"];
  expect((await command(second)).stderr).toMatch(/already running/);
  await earlier.stop();

  const coordinator = await installation.startCoordinator(current);
  expect((await command(second, old)).stderr).toMatch(/already running/);
  install(installation.files.path("coordinator"), await issue("127.0.0.1", { by, keyOf: first }));
  await coordinator.says(/certificate reloaded/);
  expect(await installation.asAnalyst(current, "sites")).toMatch(/^site/);
});

test.each(["", " --ca ca.pem"])("a new invite from init%s opens in 0.1.0", async (flag) => {
  const { installation, init } = await withOwnCertificate();
  for (const line of [init + flag, INVITE]) await installation.output(current, line);
  await installation.startCoordinator(current);
  expect(await installation.asAnalyst(old, "sites")).toMatch(/^site/);
});

test("0.1.0 asks to be upgraded for an invite with a path", async () => {
  const { installation, init } = await withOwnCertificate();
  for (const line of [init.replace(" --cert", "/hub --cert"), INVITE]) await installation.output(current, line);
  const { stderr } = await command(["sites", "--invite", installation.files.path("ann.invite")], old);
  expect(stderr).toMatch(/Upgrade fedspca/);
});
