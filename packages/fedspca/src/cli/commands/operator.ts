import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { alignedTable, FedspcaError, quoted, quotedList } from "@fedspca/core";
import { expiryWarning, parseJson, readText, writeStored } from "@fedspca/protocol";
import { type Command, InvalidArgumentError } from "commander";
import * as z from "zod";
import { pages } from "../../api/pages.ts";
import { serviceSignal } from "../terminal/interrupt.ts";
import { loadCoordinator } from "../terminal/load-coordinator.ts";
import { print, tell } from "../terminal/output.ts";
import { serviceLog } from "../terminal/service-log.ts";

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

/** A client adds two of them up in a timer, which cannot count beyond 24 days. */
function heartbeatSeconds(text: string): number {
  if (Number(text) >= 0.1 && Number(text) <= 1_000_000) return Number(text);
  throw new InvalidArgumentError("Give a number of seconds from 0.1 to 1000000.");
}

interface InitFlags {
  readonly url: string;
  readonly cert?: string;
  readonly key?: string;
  readonly ca?: string;
}

async function init(folder: string, { url, cert, key, ca }: InitFlags): Promise<void> {
  if ((cert === undefined) !== (key === undefined))
    throw new FedspcaError("input", "Give both --cert and --key, or neither.");
  const own = cert !== undefined && key !== undefined ? { cert: readText(cert), key: readText(key) } : undefined;
  const { initFolder } = await loadCoordinator();
  await initFolder(folder, url, own, ca === undefined ? undefined : readText(ca));
  const expiry = own && expiryWarning(new X509Certificate(own.cert));
  if (expiry) tell(`warning: the certificate ${expiry}. Put a renewed one into ${folder} before then.`);
  if (ca !== undefined && !own) tell("Without --cert, an ingress must present the certificate from that authority.");
  print(`Made ${folder} for ${url}. Next, invite each site and each analyst with \`fedspca invite\`.`);
}

async function invite(
  folder: string,
  name: string,
  { analyst, out }: { analyst?: boolean; out: string },
): Promise<void> {
  requireReplaceable(out, name);
  const { Members } = await loadCoordinator();
  const members = new Members(folder);
  const { role, certificate } = members.invite(name, analyst ? "analyst" : "site", (made) => writeStored(out, made));
  print(`Wrote ${out} for ${role} ${quoted(name)}. It holds a secret: hand it over as you would a password.`);
  const { names } = members.lockedOut(certificate);
  if (names.length === 0) return;
  const wayOut = "To change the key, restart the coordinator, and revoke and invite them again.";
  tell(`warning: this invite pins the key now in ${folder}, and those of ${quotedList(names)} pin another. ${wayOut}`);
}

async function showMembers(folder: string): Promise<void> {
  const { listMembers } = await loadCoordinator();
  const { isRunning, members } = await listMembers(folder);
  const rows = members.map(({ name, role, invited, revoked, site }) => {
    if (revoked) return [name, role, invited, "revoked", revoked, ""];
    const presence = site?.awaited ? "awaited" : site?.online ? "online" : "offline";
    return [name, role, invited, role === "site" ? presence : "invited", site?.since ?? "", site?.release ?? ""];
  });
  print(alignedTable([["member", "role", "invited", "state", "since", "release"], ...rows]));
  if (!isRunning) tell("The coordinator is not running.");
}

interface ServeFlags {
  readonly listen?: string;
  readonly plain?: boolean;
  readonly trustProxy?: string[];
  readonly metrics?: string;
  readonly heartbeat: number;
}

async function serve(folder: string, flags: ServeFlags): Promise<void> {
  const stopped = once(serviceSignal(), "abort");
  if (flags.plain && flags.listen === undefined) {
    const wayOut = "Give --listen an address that only the ingress can reach, such as 127.0.0.1:8080.";
    throw new FedspcaError("input", `--plain serves without TLS, so it has no default address. ${wayOut}`);
  }
  const { parseAddress, startCoordinator } = await loadCoordinator();
  const [listen, metrics] = (["listen", "metrics"] as const).map((flag) =>
    flags[flag] === undefined ? undefined : parseAddress(flags[flag], `--${flag}`),
  );
  const log = await serviceLog("coordinator");
  const coordinator = await startCoordinator({ ...flags, folder, listen, metrics, pages, log });
  await stopped;
  await coordinator.close();
  log.info({}, "stopped; running jobs go on at the next start");
}

/** The commands of whoever runs the coordinator. */
export function addOperatorCommands(program: Command): void {
  program
    .command("init")
    .description("make a coordinator's folder, with its TLS certificate")
    .argument("<dir>", FOLDER)
    .requiredOption("--url <url>", "the address that sites will connect to, as wss://HOST:PORT[/PATH]")
    .option("--cert <file>", "your own certificate chain, in PEM (default: a self-signed one)")
    .option("--key <file>", "its private key, in PEM")
    .option("--ca <file>", "let invites trust whatever this authority issues for the URL's host, and not one key")
    .action(init);

  program
    .command("invite")
    .description("write the one file that lets a site, or an analyst, in")
    .argument("<dir>", FOLDER)
    .argument("<name>", "the site's or the analyst's name")
    .option("--analyst", "invite an analyst, not a site")
    .requiredOption("--out <file>", "where to write the invite")
    .action(invite);

  program
    .command("revoke")
    .description("shut a site or an analyst out, at once")
    .argument("<dir>", FOLDER)
    .argument("<name>", "the name on the invite")
    .action(async (folder: string, name: string) => {
      const { Members } = await loadCoordinator();
      new Members(folder).revoke(name);
      print(`Revoked the invite of ${quoted(name)}.`);
    });

  program
    .command("members")
    .description("list everyone who was invited, and which sites are online")
    .argument("<dir>", FOLDER)
    .addHelpText("after", "\n`fedspca jobs DIR` lists every analyst's jobs, and `fedspca cancel DIR JOB` stops one.")
    .action(showMembers);

  program
    .command("coordinator")
    .description("serve sites and analysts, until stopped")
    .argument("<dir>", FOLDER)
    .option(
      "--listen <host:port>",
      "where to listen (default: the URL's port, on every interface unless the URL is loopback)",
    )
    .option("--plain", "listen without TLS, behind an ingress that ends it")
    .option(
      "--trust-proxy <addresses>",
      "believe X-Forwarded-For from these addresses or ranges, as a,b,c",
      (text: string, earlier: string[] = []) => [...earlier, ...text.split(",").map((item) => item.trim())],
    )
    .option("--metrics <host:port>", "serve Prometheus metrics here, in plain HTTP and to anyone who can connect")
    .option("--heartbeat <seconds>", "time between pings, and to wait for each answer", heartbeatSeconds, 25)
    .action(serve);
}
