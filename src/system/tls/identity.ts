import { createPrivateKey, X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import { G13Error, messageOf, requireValid } from "../../core/errors";

export interface TlsIdentity {
  key: string;
  /** The certificate chain in PEM form: the gateway's own certificate first, and then its issuers. */
  cert: string;
}

const MIN_RSA_BITS = 2048;
const CURVES = ["prime256v1", "secp384r1"];
const SERVER_AUTH_OID = "1.3.6.1.5.5.7.3.1";

/** The PEM blocks whose label matches the pattern `label`, with line ends put right where pasting has changed them. */
export function pemBlocks(text: string, label: string): string[] {
  const pattern = new RegExp(`-----BEGIN (${label})-----([A-Za-z0-9+/=\\s]+)-----END \\1-----`, "g");
  return [...text.matchAll(pattern)].map(([, name, base64 = ""]) => {
    const lines = base64.replace(/\s/g, "").replace(/.{1,64}/g, "$&\n");
    return `-----BEGIN ${name}-----\n${lines}-----END ${name}-----\n`;
  });
}

function parseOrRefuse<Result>(what: string, parse: () => Result): Result {
  try {
    return parse();
  } catch (error) {
    throw new G13Error("invalid", `${what} is unreadable (${messageOf(error)})`);
  }
}

export const isoDate = (date: Date) => date.toISOString().slice(0, 10);

/** Takes a key and its certificates out of PEM text, in any order. */
export function identityIn(pem: string): TlsIdentity {
  requireValid(!pem.includes("ENCRYPTED"), "the key has a passphrase; remove it with: openssl pkey -in KEY -out PLAIN");
  const [key] = pemBlocks(pem, "(?:RSA |EC )?PRIVATE KEY");
  const chain = pemBlocks(pem, "CERTIFICATE");
  requireValid(chain.length > 0, "no certificate in PEM form was given");
  requireValid(key, "no private key in PEM form was given");
  const privateKey = parseOrRefuse("the key", () => createPrivateKey(key));
  const certificates = chain.map((each) => parseOrRefuse("a certificate", () => new X509Certificate(each)));
  const own = certificates.findIndex((each) => each.checkPrivateKey(privateKey));
  requireValid(own >= 0, "the key and the certificate do not belong together");
  return { key, cert: [chain[own], ...chain.toSpliced(own, 1)].join("") };
}

/** Refuses a key or certificate that would lock browsers out. */
export function checkServable(identity: TlsIdentity, now: number): void {
  const { validFromDate, validToDate, publicKey, keyUsage } = new X509Certificate(identity.cert);
  requireValid(+validToDate > now, `the certificate expired on ${isoDate(validToDate)}`);
  requireValid(
    +validFromDate <= now,
    `the certificate is not valid before ${isoDate(validFromDate)}; is the gateway's clock right?`,
  );
  const { modulusLength = 0, namedCurve = "" } = publicKey.asymmetricKeyDetails ?? {};
  requireValid(
    (publicKey.asymmetricKeyType === "rsa" && modulusLength >= MIN_RSA_BITS) || CURVES.includes(namedCurve),
    `the key must be RSA of at least ${MIN_RSA_BITS} bits, P-256 or P-384`,
  );
  requireValid(!keyUsage || keyUsage.includes(SERVER_AUTH_OID), "the certificate is not issued for a server");
  parseOrRefuse("the pair", () => createSecureContext(identity));
}
