// The driver is not libpq, so what libpq would make of `sslmode` and the PGSSL* variables is worked out here.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { ConnectionOptions, SecureVersion } from "node:tls";
import { quoted, type SiteError } from "@fedspca/core";
import { libraryFault, readFault } from "../faults.ts";
import { DATABASE } from "./connections.ts";

/** One way to connect. */
export interface Attempt {
  readonly ssl: ConnectionOptions | false;
  readonly sslnegotiation: "postgres" | "direct";
  /** For `check`. */
  readonly tls: string;
}

export interface Route {
  /** Without the settings that were read here. */
  readonly url: string;
  /** In order. The next is for a server that turns the last one down. */
  readonly attempts: readonly Attempt[];
}

type Environment = Readonly<Record<string, string | undefined>>;

/** Each URL parameter that is read here, and the variable that stands in for it. */
const VARIABLES = {
  sslmode: "PGSSLMODE",
  requiressl: "PGREQUIRESSL",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslcrl: "PGSSLCRL",
  sslpassword: "",
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  ssl_max_protocol_version: "PGSSLMAXPROTOCOLVERSION",
  sslnegotiation: "PGSSLNEGOTIATION",
  ssl: "",
  uselibpqcompat: "",
} as const;

/** Ignoring one of these would connect elsewhere, or less safely, than psql. The listed values ask for nothing more. */
const UNSUPPORTED: readonly [parameter: string, variable: string, ...harmless: string[]][] = [
  ["service", "PGSERVICE"],
  ["hostaddr", "PGHOSTADDR"],
  ["sslcrldir", "PGSSLCRLDIR"],
  ["sslsni", "PGSSLSNI", "1"],
  ["sslcertmode", "PGSSLCERTMODE", "allow"],
  ["gssencmode", "PGGSSENCMODE", "disable", "prefer"],
  ["channel_binding", "PGCHANNELBINDING", "disable", "prefer"],
  ["require_auth", "PGREQUIREAUTH"],
  ["requirepeer", "PGREQUIREPEER"],
  ["target_session_attrs", "PGTARGETSESSIONATTRS", "any"],
];

const MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full", "no-verify"];
const PLAIN: Attempt = { ssl: false, sslnegotiation: "postgres", tls: "off" };

const refusal = (kind: string, wayOut: string): SiteError => readFault({ table: DATABASE }, { kind, wayOut });

/** Where libpq would verify less than release 0.1.0 did with the same settings, that release's rule stands. */
export function routeTo(given: string, environment: Environment = process.env): Route {
  const [, address, query = ""] = /^([^?]*)(?:\?(.*))?$/s.exec(given) ?? [];
  const parameters = new Map(new URLSearchParams(query));
  const setting = (name: keyof typeof VARIABLES): string => parameters.get(name) || environment[VARIABLES[name]] || "";
  for (const [parameter, variable, ...harmless] of UNSUPPORTED) {
    const value = parameters.get(parameter) || environment[variable];
    if (!value || harmless.includes(value)) continue;
    const kind = `${parameters.has(parameter) ? `the URL's ${parameter}` : variable} is not supported`;
    throw refusal(kind, "Leave it out, and name the server and its sslmode in the URL.");
  }
  const isKept = (pair: string): boolean => pair !== "" && !Object.hasOwn(VARIABLES, pair.split("=")[0]);
  const kept = query.split("&").filter(isKept);
  const url = kept.length > 0 ? `${address}?${kept.join("&")}` : address;

  const file = (name: keyof typeof VARIABLES, usual: string): Buffer | undefined =>
    readSetting(name, setting(name), usual, environment);
  const mode = modeOf(parameters, setting);
  const host = parameters.get("host") || /^[^/]*\/\/(?:[^/]*@)?([^/:]*)/.exec(address)?.[1] || environment.PGHOST;
  if (mode === "disable" || /^(\/|%2f)/i.test(host ?? "")) return { url, attempts: [PLAIN] };

  const ca = setting("sslrootcert") === "system" || mode === "no-verify" ? undefined : file("sslrootcert", "root.crt");
  if (mode === "verify-ca" && !ca)
    throw refusal("sslmode verify-ca needs an authority", "Name its file in PGSSLROOTCERT.");
  const cert = file("sslcert", "postgresql.crt");
  const [checksName, checksIssuer] = [mode === "verify-full", mode === "verify-full" || ca !== undefined];
  const secure: Attempt = {
    ssl: {
      ...{ ca, cert, key: cert && file("sslkey", "postgresql.key"), passphrase: setting("sslpassword") || undefined },
      crl: checksIssuer ? file("sslcrl", "root.crl") : undefined,
      minVersion: (setting("ssl_min_protocol_version") || undefined) as SecureVersion | undefined,
      maxVersion: (setting("ssl_max_protocol_version") || undefined) as SecureVersion | undefined,
      rejectUnauthorized: checksIssuer,
      ...(checksName ? {} : { checkServerIdentity: () => undefined }),
    },
    sslnegotiation: setting("sslnegotiation") === "direct" ? "direct" : "postgres",
    tls: `on, ${checksName ? "issuer and name verified" : checksIssuer ? "issuer verified, but not the name" : "server not verified"}`,
  };
  return { url, attempts: mode === "allow" ? [PLAIN, secure] : mode === "prefer" ? [secure, PLAIN] : [secure] };
}

/** The mode in libpq's sense that gives what is wanted. */
function modeOf(parameters: Map<string, string>, setting: (name: keyof typeof VARIABLES) => string): string {
  const [mode, ssl] = [setting("sslmode"), setting("ssl")];
  if (mode !== "" && !MODES.includes(mode))
    throw refusal(`sslmode ${quoted(mode)} is unknown`, `Use one of ${MODES.join(", ")}.`);
  if (parameters.get("sslmode")) {
    if (setting("uselibpqcompat") === "true") {
      // libpq has no "no-verify", and takes the system's authorities only together with the name.
      if (mode === "disable") return mode;
      if (mode === "allow" || mode === "no-verify" || setting("sslrootcert") === "system") return "verify-full";
      return mode === "prefer" ? "require" : mode;
    }
    return mode === "disable" || mode === "no-verify" ? mode : "verify-full";
  }
  if (["sslrootcert", "sslcert", "sslkey"].some((name) => parameters.get(name))) return "verify-full";
  if (ssl !== "") return ssl === "0" || ssl === "false" ? "disable" : ssl === "no-verify" ? ssl : "verify-full";
  if (parameters.get("sslnegotiation") === "direct") return "verify-full";
  if (mode === "disable" || mode === "no-verify" || mode === "allow") return mode;
  if (mode !== "" || setting("sslrootcert") === "system" || setting("sslnegotiation") === "direct")
    return "verify-full";
  return setting("requiressl") === "1" ? "require" : "prefer";
}

/** The named file, or else the one in libpq's own folder, if it is there. */
function readSetting(name: string, path: string, usual: string, { HOME, APPDATA }: Environment): Buffer | undefined {
  const folder =
    process.platform === "win32" ? APPDATA && join(APPDATA, "postgresql") : HOME && join(HOME, ".postgresql");
  if (!path && !(folder && existsSync(join(folder, usual)))) return undefined;
  try {
    return readFileSync(path || join(folder ?? "", usual));
  } catch (error) {
    throw libraryFault(DATABASE, error, `the file of ${name} cannot be read`, "Check its path and its permissions.");
  }
}
