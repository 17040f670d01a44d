import { fileURLToPath } from "node:url";
import pg from "pg";
import { afterEach, expect, test, vi } from "vitest";
import { routeTo } from "./postgres-tls.ts";

// Only settings are read here: nothing connects.
const MODES = ["", "disable", "allow", "prefer", "require", "verify-ca", "verify-full", "no-verify"];
const CHOICES = {
  sslmode: MODES,
  ssl: ["", "true", "0", "no-verify"],
  uselibpqcompat: ["", "true"],
  sslrootcert: ["", fileURLToPath(import.meta.url)],
  sslnegotiation: ["", "direct"],
};

/** 0 is plain text, 1 is TLS alone, 2 verifies the issuer, and 3 the name too. */
const strength = (ssl) => (!ssl ? 0 : ssl.rejectUnauthorized === false ? 1 : ssl.checkServerIdentity ? 2 : 3);
const weakest = (url, environment) => Math.min(...routeTo(url, environment).attempts.map(({ ssl }) => strength(ssl)));

afterEach(() => vi.unstubAllEnvs());

test.each(MODES)("with PGSSLMODE=%s, no URL verifies less than the driver alone, as in 0.1.0", (PGSSLMODE) => {
  vi.stubEnv("PGSSLMODE", PGSSLMODE);
  let urls = ["postgres://ann@127.0.0.1/labs?application_name=test"];
  for (const [name, values] of Object.entries(CHOICES))
    urls = urls.flatMap((url) => values.map((value) => (value ? `${url}&${name}=${value}` : url)));
  const compared = urls.flatMap((url) => {
    try {
      return { url, before: strength(new pg.Client(url).ssl), now: weakest(url, { PGSSLMODE }) };
    } catch {
      // One of the two refuses these settings.
      return [];
    }
  });
  expect(compared.length).toBeGreaterThan(200);
  expect(compared.filter(({ before, now }) => now < before)).toEqual([]);
});

test("sslrootcert=system is never left unverified", () => {
  expect(weakest("postgres://127.0.0.1/labs?uselibpqcompat=true&sslmode=require&sslrootcert=system", {})).toBe(3);
});
