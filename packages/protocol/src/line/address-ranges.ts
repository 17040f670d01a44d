import { BlockList, isIP } from "node:net";

const familyOf = (address: string): "ipv4" | "ipv6" => (isIP(address) === 6 ? "ipv6" : "ipv4");

/** The test for one address, or a range such as 10.0.0.0/8. Undefined for text that is neither. */
export function addressRange(text: string): ((address: string) => boolean) | undefined {
  const [, first = "", bits] = /^\[?([^/\]]*)\]?(?:\/(\d+))?$/.exec(text) ?? [];
  const most = isIP(first) === 6 ? 128 : 32;
  if (!isIP(first) || Number(bits) > most) return undefined;
  const range = new BlockList();
  range.addSubnet(first, Number(bits ?? most), familyOf(first));
  return (address) => isIP(address) > 0 && range.check(address, familyOf(address));
}

/** A URL's host, without the brackets of an IPv6 address. */
export const hostOf = (url: string | URL): string => new URL(url).hostname.replace(/^\[|\]$/g, "");

export const portOf = (url: string): number => Number(new URL(url).port || 443);

/** The path under which a coordinator is served: "" or, say, "/fedspca". */
export const basePathOf = (url: string): string => new URL(url).pathname.replace(/\/$/, "");
