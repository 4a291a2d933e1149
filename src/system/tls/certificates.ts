import { X509Certificate } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { DAY_MS } from "../../core/calendar";
import { G13Error, messageOf, systemReason } from "../../core/errors";
import type { Log } from "../../core/log";
import { Mutex } from "../../core/mutex";
import type { Timers } from "../../core/timers";
import type { DataFiles } from "../../store/data-folder";
import { removeDurably, writeFileDurably } from "../../store/durable";
import { buildChain, hostNotes, requireWholeBlocks } from "./chain";
import { checkServable, identityIn, type TlsIdentity } from "./identity";
import { isAddress, newKey, selfSigned } from "./self-signed";

const RENEW_BEFORE_MS = 30 * DAY_MS;
const CHECK_EVERY_MS = 5000;

interface CertificatesDeps {
  files: DataFiles;
  /** Host names and addresses that the gateway answers at just now. */
  names(): string[];
  commonName: string;
  systemClock: () => number;
  timers: Timers;
  log: Log;
}

function isSelfMade({ subject, issuer }: X509Certificate): boolean {
  return subject === issuer && /^CN=G13GW\d+$/.test(subject);
}

/** The certificate that is served: an admin's own, or else a self-made one that follows the gateway's addresses. */
export class Certificates {
  identity!: TlsIdentity;
  certificate!: X509Certificate;
  /** Called when another identity is to be served. */
  changed = () => {};
  private readonly mutex = new Mutex();
  private lastFailure = "";
  private cancelCheck: (() => void) | undefined;

  constructor(private readonly deps: CertificatesDeps) {}

  get isSelfMade(): boolean {
    return isSelfMade(this.certificate);
  }

  async load(): Promise<void> {
    const { tlsKey, tlsCertificate, ownTls } = this.deps.files;
    const paths = existsSync(ownTls) ? [ownTls] : [tlsCertificate, tlsKey];
    try {
      if (!existsSync(tlsCertificate)) {
        const key = newKey();
        writeFileDurably(tlsKey, key, 0o600);
        await this.writeSelfSigned(key);
      }
      this.serve(identityIn(paths.map((path) => readFileSync(path, "utf8")).join("")));
    } catch (error) {
      const advice = "delete the certificate to get a new pair";
      throw new G13Error("storage", `cannot use ${paths[0]} and its key: ${systemReason(error)}; ${advice}`);
    }
    await this.renewIfDue();
  }

  watch(): void {
    this.cancelCheck = this.deps.timers.after(CHECK_EVERY_MS, () => {
      void this.mutex.run(() => this.renewIfDue());
      this.watch();
    });
  }

  stop(): Promise<void> {
    this.cancelCheck?.();
    this.changed = () => {};
    return this.mutex.run(async () => {});
  }

  /**
   * Serves an admin's own key and certificate chain. Returns a note for each reason why clients may refuse it.
   * `requestedHost` is the name or address by which the admin reached the gateway.
   */
  async install(pem: string, now: number, requestedHost?: string): Promise<string[]> {
    requireWholeBlocks(pem);
    const { key, cert } = identityIn(pem);
    const chain = buildChain(cert, now);
    const identity = { key, cert: chain.pem };
    checkServable(identity, now);
    await this.mutex.run(async () => {
      // Key and chain go into one file, so that a power cut cannot part them.
      writeFileDurably(this.deps.files.ownTls, identity.cert + identity.key, 0o600);
      this.serve(identity);
    });
    return [...chain.notes, ...hostNotes(identity.cert, requestedHost ? [requestedHost] : this.names())];
  }

  removeOwn(): Promise<void> {
    const { ownTls, tlsCertificate } = this.deps.files;
    return this.mutex.run(() => {
      // An operator may also have put a pair in the place of the self-made one.
      if (!this.isSelfMade) removeDurably(existsSync(ownTls) ? ownTls : tlsCertificate);
      return this.load();
    });
  }

  private serve(identity: TlsIdentity): void {
    if (identity.cert === this.identity?.cert) return;
    this.identity = identity;
    this.certificate = new X509Certificate(identity.cert);
    this.changed();
  }

  /** The host names that a certificate can hold. Any other would have it renewed for ever. */
  private names(): string[] {
    return this.deps.names().filter((name) => /^[\w.:-]+$/.test(name));
  }

  private async writeSelfSigned(key: string): Promise<TlsIdentity> {
    const { files, commonName, systemClock } = this.deps;
    const cert = await selfSigned(key, commonName, this.names(), systemClock());
    writeFileDurably(files.tlsCertificate, cert, 0o644);
    return { key, cert };
  }

  /**
   * Renews the self-made certificate when it is about to expire or lacks a name. The key stays, so only one file
   * changes, and a client that pinned the key carries on.
   */
  private async renewIfDue(): Promise<void> {
    const { certificate } = this;
    const { systemClock, log } = this.deps;
    if (!this.isSelfMade || existsSync(this.deps.files.ownTls)) return;
    const covers = (name: string) =>
      isAddress(name) ? certificate.checkIP(name) : certificate.subjectAltName?.split(", ").includes(`DNS:${name}`);
    try {
      const isExpiring = +certificate.validToDate - systemClock() <= RENEW_BEFORE_MS;
      if (!isExpiring && this.names().every(covers)) return;
      this.serve(await this.writeSelfSigned(this.identity.key));
    } catch (error) {
      if (messageOf(error) !== this.lastFailure)
        log.error(`the certificate could not be renewed: ${systemReason(error)}`);
      this.lastFailure = messageOf(error);
    }
  }
}
