import { once } from "node:events";
import { existsSync } from "node:fs";
import { initFolder, Members, parseAddress, startCoordinator } from "@fedspca/coordinator";
import { FedspcaError, quoted } from "@fedspca/core";
import { parseJson, readText, writeStored } from "@fedspca/protocol";
import type { Command } from "commander";
import * as z from "zod";
import { pages } from "../../api/pages.ts";
import { interruptSignal } from "../terminal/interrupt.ts";
import { print } from "../terminal/output.ts";
import { serviceLog } from "../terminal/service-log.ts";
import { positiveNumber } from "../terminal/shared-flags.ts";

const FOLDER = "the coordinator's folder";

/** Another member's invite exists only once, and must not be written over. */
function requireReplaceable(path: string, name: string): void {
  const earlier = existsSync(path) ? readText(path) : "";
  if (earlier === "" || z.object({ name: z.literal(name) }).safeParse(parseJson(earlier)).success) return;
  throw new FedspcaError(
    "input",
    `${path} exists, and is no earlier invite of ${quoted(name)}. Give --out another path.`,
  );
}

/** The commands of whoever runs the coordinator. */
export function addOperatorCommands(program: Command): void {
  program
    .command("init")
    .description("make a coordinator's folder, with its TLS certificate")
    .argument("<dir>", FOLDER)
    .requiredOption("--url <url>", "the address that sites will connect to, as wss://HOST:PORT")
    .option("--cert <file>", "your own certificate chain, in PEM (default: a self-signed one)")
    .option("--key <file>", "its private key, in PEM")
    .action(async (folder: string, { url, cert, key }: { url: string; cert?: string; key?: string }) => {
      if ((cert === undefined) !== (key === undefined))
        throw new FedspcaError("input", "Give both --cert and --key, or neither.");
      await initFolder(
        folder,
        url,
        cert !== undefined && key !== undefined ? { cert: readText(cert), key: readText(key) } : undefined,
      );
      print(`Made ${folder} for ${url}. Next, invite each site and each analyst with \`fedspca invite\`.`);
    });

  program
    .command("invite")
    .description("write the one file that lets a site, or an analyst, in")
    .argument("<dir>", FOLDER)
    .argument("<name>", "the site's or the analyst's name")
    .option("--analyst", "invite an analyst, not a site")
    .requiredOption("--out <file>", "where to write the invite")
    .action((folder: string, name: string, { analyst, out }: { analyst?: boolean; out: string }) => {
      requireReplaceable(out, name);
      const { role } = new Members(folder).invite(name, analyst ? "analyst" : "site", (invite) =>
        writeStored(out, invite),
      );
      print(`Wrote ${out} for ${role} ${quoted(name)}. It holds a secret: hand it over as you would a password.`);
    });

  program
    .command("revoke")
    .description("shut a site or an analyst out, at once")
    .argument("<dir>", FOLDER)
    .argument("<name>", "the name on the invite")
    .action((folder: string, name: string) => {
      new Members(folder).revoke(name);
      print(`Revoked the invite of ${quoted(name)}.`);
    });

  program
    .command("coordinator")
    .description("serve sites and analysts, until stopped")
    .argument("<dir>", FOLDER)
    .option(
      "--listen <host:port>",
      "where to listen (default: the URL's port, on every interface unless the URL is loopback)",
    )
    .option("--heartbeat <seconds>", "time between pings, and to wait for each answer", positiveNumber, 25)
    .action(async (folder: string, { listen, heartbeat }: { listen?: string; heartbeat: number }) => {
      const stopped = once(interruptSignal(), "abort");
      const log = await serviceLog("coordinator");
      const address = listen === undefined ? undefined : parseAddress(listen);
      const coordinator = await startCoordinator({ folder, listen: address, heartbeat, pages, log });
      await stopped;
      await coordinator.close();
      log.info({}, "stopped; running jobs go on at the next start");
    });
}
