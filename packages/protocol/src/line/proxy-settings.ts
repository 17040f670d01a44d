import { isIP } from "node:net";
import { unescape as percentDecoded } from "node:querystring";
import { FedspcaError } from "@fedspca/core";
import { addressRange, hostOf, portOf } from "./address-ranges.ts";

export interface WebProxy {
  readonly secure: boolean;
  readonly host: string;
  readonly port: number;
  readonly authorization?: string;
  /** For messages, and so without the password. */
  readonly label: string;
}

type Environment = Readonly<Record<string, string | undefined>>;

function isExempt(entry: string, host: string, port: number): boolean {
  if (entry === "*") return true;
  const [, name = entry, onlyPort] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (onlyPort !== undefined && Number(onlyPort) !== port) return false;
  if (isIP(host)) return addressRange(name)?.(host) ?? false;
  const domain = name.replace(/^\*?\.?|\.$/g, "");
  return domain !== "" && `.${host.replace(/\.$/, "")}`.endsWith(`.${domain}`);
}

/** The proxy that the environment names for a coordinator, read as curl reads it. */
export function proxyFor(url: string, environment: Environment = process.env): WebProxy | undefined {
  const firstSet = (...names: string[]): string => names.find((name) => environment[name]) ?? "";
  const variable = firstSet("https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY");
  const exempt = (environment[firstSet("no_proxy", "NO_PROXY")] ?? "").toLowerCase().split(/[,\s]+/);
  if (!variable || exempt.some((entry) => isExempt(entry, hostOf(url), portOf(url)))) return undefined;

  // The password ends at the last @, so it may hold any sign, escaped or not.
  const [, scheme, user, place] = /^(?:(\w+):\/\/)?(?:(.*)@)?(.*)$/s.exec(environment[variable]?.trim() ?? "") ?? [];
  const address = `${scheme ?? "http"}://${place}`;
  if (!/^https?:/i.test(address) || !URL.canParse(address)) {
    const form = "http://HOST:PORT or https://HOST:PORT, with USER:PASSWORD@ before the host if it needs them";
    throw new FedspcaError("input", `${variable} names no proxy that can be used. Write it as ${form}.`);
  }
  const { protocol, hostname } = new URL(address);
  const secure = protocol === "https:";
  const port = Number(/:(\d+)(\/|$)/.exec(place)?.[1] ?? (secure ? 443 : scheme ? 80 : 1080));
  const credentials = user && percentDecoded(user.includes(":") ? user : `${user}:`);
  return {
    secure,
    host: hostOf(address),
    port,
    authorization: credentials && `Basic ${Buffer.from(credentials).toString("base64")}`,
    label: `the proxy ${hostname}:${port} in ${variable}`,
  };
}
