import "reflect-metadata";
import { KeyObject, webcrypto } from "node:crypto";
import { writeFileSync } from "node:fs";
import { isIP } from "node:net";
import { join } from "node:path";
import { BasicConstraintsExtension, SubjectAlternativeNameExtension, X509CertificateGenerator } from "@peculiar/x509";

const DAY_MS = 86_400_000;
const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };

export interface Issued {
  readonly cert: string;
  readonly key: string;
  readonly keys: CryptoKeyPair;
  readonly subject: string;
}

type Terms = { by?: Issued; keyOf?: Issued; days?: number; isAuthority?: boolean };

/** A certificate for a host, or an authority's. Without `by` it is self-signed, and without `keyOf` its key is new. */
export async function issue(name: string, { by, keyOf, days = 90, isAuthority = false }: Terms = {}): Promise<Issued> {
  const keys =
    keyOf?.keys ?? ((await webcrypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"])) as CryptoKeyPair);
  const subject = `CN=${name}`;
  const certificate = await X509CertificateGenerator.create({
    ...{ subject, issuer: by?.subject ?? subject, publicKey: keys.publicKey },
    ...{ signingKey: (by?.keys ?? keys).privateKey, signingAlgorithm: ALGORITHM },
    notBefore: new Date(Date.now() - 30 * DAY_MS),
    notAfter: new Date(Date.now() + days * DAY_MS),
    extensions: isAuthority
      ? [new BasicConstraintsExtension(true, undefined, true)]
      : [new SubjectAlternativeNameExtension([{ type: isIP(name) ? "ip" : "dns", value: name }])],
  });
  const key = KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" }).toString();
  return { cert: `${certificate.toString("pem")}\n`, key, keys, subject };
}

export const newAuthority = (by?: Issued) => issue(by ? "intermediate" : "authority", { by, isAuthority: true });

/** Puts a certificate and its key into a folder, under the names that a coordinator's has. */
export function install(folder: string, { cert, key }: Pick<Issued, "cert" | "key">) {
  writeFileSync(join(folder, "key.pem"), key, { mode: 0o600 });
  writeFileSync(join(folder, "certificate.pem"), cert, { mode: 0o600 });
}
