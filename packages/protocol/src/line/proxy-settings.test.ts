import { expect, test } from "vitest";
import { proxyFor } from "./proxy-settings.ts";

// Only text is read here: nothing connects.
const HUB = "wss://hub.example.org:8443";

test.each([
  ["proxy:3128", { secure: false, host: "proxy", port: 3128 }],
  ["proxy", { secure: false, port: 1080 }],
  ["http://proxy:80/", { secure: false, port: 80 }],
  ["HTTPS://[::1]", { secure: true, host: "::1", port: 443 }],
])("HTTPS_PROXY=%s", (text, proxy) => {
  expect(proxyFor(HUB, { HTTPS_PROXY: text })).toMatchObject(proxy);
});

test.each([
  ["100%", "100%"],
  ["a#b/c?d@e:f", "a#b/c?d@e:f"],
  ["a%23b%25", "a#b%"],
  ["%zz%41", "%zzA"],
])("the password %s is sent as %s, and never shown", (written, meant) => {
  const proxy = proxyFor(HUB, { https_proxy: `http://ann:${written}@proxy:3128` });
  expect(proxy).toMatchObject({
    authorization: `Basic ${btoa(`ann:${meant}`)}`,
    label: "the proxy proxy:3128 in https_proxy",
  });
});

test.each(["socks5://ann:secret@proxy:1080", "http://ann:secret@", "proxy:port"])("%s is refused", (text) => {
  expect(() => proxyFor(HUB, { ALL_PROXY: text })).toThrow(/^ALL_PROXY names no proxy(?!.*secret)/);
});

test.each([
  [
    HUB,
    ["*", "example.org", ".example.org", "*.example.org", "other, EXAMPLE.org.", "hub.example.org:8443"],
    ["ample.org", "example.org:443", "."],
  ],
  ["wss://127.1.2.3", ["127.0.0.0/8", "127.1.2.3", "127.1.2.3:443"], ["127.0.0.0/16", "2.3", "127.0.0.0/33", "::/128"]],
  ["wss://[::1]:8443", ["::1", "[::1]:8443", "::/64"], ["::2", "127.0.0.0/8"]],
])("NO_PROXY for %s", (url, exempt, proxied) => {
  const isExempt = (list) => proxyFor(url, { HTTPS_PROXY: "proxy:1", NO_PROXY: list }) === undefined;
  expect([...exempt, ...proxied].filter(isExempt)).toEqual(exempt);
});
