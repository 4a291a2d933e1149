import { createPrivateKey, X509Certificate } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { isIP } from "node:net";
import { G13Error, systemReason } from "../core/errors";
import { RELEASED_AT } from "../core/version";
import { type DataFolder, writeFileDurably } from "../store/data-folder";

export interface TlsIdentity {
  key: string;
  cert: string;
}

const DAY_MS = 86_400_000;
const LIFETIME_MS = 3650 * DAY_MS;
const P256 = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };

async function selfSigned(commonName: string, hosts: readonly string[], now: number): Promise<TlsIdentity> {
  // Loaded only now: the library is needed once in a gateway's life, and needs the polyfill first.
  await import("reflect-metadata");
  const x509 = await import("@peculiar/x509");
  const keys = await crypto.subtle.generateKey(P256, true, ["sign", "verify"]);
  const names = [...new Set(hosts)].map((value) => ({ type: isIP(value) ? "ip" : "dns", value }) as const);
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    name: `CN=${commonName}`,
    // A board without a battery may believe it is 1970.
    notBefore: new Date(Math.max(0, Math.min(now, RELEASED_AT) - DAY_MS)),
    notAfter: new Date(Math.max(now, RELEASED_AT) + LIFETIME_MS),
    signingAlgorithm: P256,
    keys,
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
      new x509.SubjectAlternativeNameExtension(names),
    ],
  });
  const key = x509.PemConverter.encode(await crypto.subtle.exportKey("pkcs8", keys.privateKey), "PRIVATE KEY");
  return { key: `${key}\n`, cert: `${certificate.toString("pem")}\n` };
}

/** Makes a key and a certificate on first start. Later starts use whatever stands in the two files. */
export async function loadTlsIdentity(folder: DataFolder, name: string, hosts: readonly string[], now: number) {
  try {
    if (!existsSync(folder.tlsCertificate)) {
      const made = await selfSigned(name, hosts, now);
      writeFileDurably(folder.tlsKey, made.key, 0o600);
      writeFileDurably(folder.tlsCertificate, made.cert, 0o644);
    }
    const identity = { key: readFileSync(folder.tlsKey, "utf8"), cert: readFileSync(folder.tlsCertificate, "utf8") };
    if (!new X509Certificate(identity.cert).checkPrivateKey(createPrivateKey(identity.key))) {
      throw new Error("they do not belong together");
    }
    return identity;
  } catch (error) {
    const advice = "delete the certificate to get a new pair";
    throw new G13Error("storage", `cannot use ${folder.tlsCertificate} and its key: ${systemReason(error)}; ${advice}`);
  }
}
