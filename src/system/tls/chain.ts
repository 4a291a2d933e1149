// Checks the certificate chain that an admin installs.
import { X509Certificate } from "node:crypto";
import { rootCertificates } from "node:tls";
import { requireValid } from "../../core/errors";
import { isoDate, pemBlocks } from "./identity";
import { isAddress } from "./self-signed";

const WHOLE_BLOCK = /-----BEGIN ([A-Z0-9 ]+)-----(?:(?!-----).)*-----END \1-----/gs;

/** Refuses PEM text in which a block lacks its beginning or its end, or holds something other than base64. */
export function requireWholeBlocks(pem: string): void {
  const outsideBlocks = pem.replace(WHOLE_BLOCK, "");
  requireValid(!/-----(BEGIN|END)/.test(outsideBlocks), "a PEM block is cut short: its BEGIN or END line is missing");
  const certificateCount = pem.split("-----BEGIN CERTIFICATE-----").length - 1;
  requireValid(
    pemBlocks(pem, "CERTIFICATE").length === certificateCount,
    "a certificate holds text that is not base64",
  );
}

/** A subject or issuer on one line. */
const oneLine = (name = "") => `"${name.replaceAll("\n", ", ")}"`;

function isIssuedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return certificate.issuer === issuer.subject && certificate.verify(issuer.publicKey);
}

/** True for a root certificate, and for one that a public authority issued. */
function needsNoIssuer(certificate: X509Certificate): boolean {
  if (isIssuedBy(certificate, certificate)) return true;
  return rootCertificates.some((root) => isIssuedBy(certificate, new X509Certificate(root)));
}

/** Puts the first certificate's issuers in order after it and leaves all others out. The notes say what is amiss. */
export function buildChain(pem: string, now: number): { pem: string; notes: string[] } {
  const given = [...new Set(pemBlocks(pem, "CERTIFICATE"))].map((block) => new X509Certificate(block));
  // The loop also visits what it adds. A cross-signed authority has two certificates, and both belong to the chain.
  const linked = new Set(given.slice(0, 1));
  for (const certificate of linked) {
    for (const issuer of given) if (isIssuedBy(certificate, issuer)) linked.add(issuer);
  }
  const chain = [...linked];

  const notes: string[] = [];
  for (const stray of given.filter((certificate) => !linked.has(certificate)))
    notes.push(`the certificate of ${oneLine(stray.subject)} is no part of the chain, and was left out`);
  for (const { subject, validToDate } of chain.slice(1)) {
    if (+validToDate <= now) notes.push(`the issuer ${oneLine(subject)} expired on ${isoDate(validToDate)}`);
  }
  if (!chain.some(needsNoIssuer)) {
    const issuer = oneLine(chain.at(-1)?.issuer);
    notes.push(
      `the chain lacks the certificate of ${issuer}, so only clients that already have it will trust the gateway`,
    );
  }
  return { pem: chain.map((certificate) => certificate.toString()).join(""), notes };
}

/** A note if the first certificate in `pem` is valid for none of `hosts`, which are names or addresses. */
export function hostNotes(pem: string, hosts: readonly string[]): string[] {
  const certificate = new X509Certificate(pem);
  const isValidFor = (host: string) => {
    const unbracketed = host.replace(/^\[|\]$/g, "");
    // Browsers go by the alternative names alone, and ignore the subject.
    return isAddress(unbracketed)
      ? certificate.checkIP(unbracketed)
      : certificate.checkHost(host, { subject: "never" });
  };
  if (hosts.some(isValidFor)) return [];
  const names = certificate.subjectAltName ?? "no host (it has no subjectAltName)";
  return [`the certificate is for ${names}, so clients will refuse it at ${hosts.join(", ")}`];
}
