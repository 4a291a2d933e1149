import { createPrivateKey, createPublicKey, generateKeyPairSync } from "node:crypto";
import { isIP } from "node:net";
import { DAY_MS } from "../../core/calendar";
import { RELEASED_AT } from "../../core/version";

const LIFETIME_MS = 3650 * DAY_MS;
const P256 = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };

export function isAddress(name: string): boolean {
  return isIP(name) !== 0;
}

export function newKey(): string {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: P256.namedCurve });
  return privateKey.export({ type: "pkcs8", format: "pem" }).toString();
}

export async function selfSigned(
  key: string,
  commonName: string,
  hosts: readonly string[],
  now: number,
): Promise<string> {
  // @peculiar/x509 is large and seldom needed, so it loads on demand, after the polyfill that it requires.
  await import("reflect-metadata");
  const x509 = await import("@peculiar/x509");
  const jwk = { format: "jwk" } as const;
  const keys = {
    privateKey: await crypto.subtle.importKey("jwk", createPrivateKey(key).export(jwk), P256, false, ["sign"]),
    publicKey: await crypto.subtle.importKey("jwk", createPublicKey(key).export(jwk), P256, true, ["verify"]),
  };
  const names = [...new Set(hosts)].map((value) => ({ type: isAddress(value) ? "ip" : "dns", value }) as const);
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    name: `CN=${commonName}`,
    // A board without a battery may believe it is 1970.
    notBefore: new Date(RELEASED_AT - DAY_MS),
    notAfter: new Date(Math.max(now, RELEASED_AT) + LIFETIME_MS),
    signingAlgorithm: P256,
    keys,
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
      new x509.SubjectAlternativeNameExtension(names),
    ],
  });
  return `${certificate.toString("pem")}\n`;
}
