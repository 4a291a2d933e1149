import { existsSync, mkdirSync, readFileSync, rmSync, statfsSync } from "node:fs";
import { open, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { G13Error, messageOf, requireValid, systemReason } from "../../core/errors";
import { HELPERS, runJob } from "../../core/helper-process";
import type { Log } from "../../core/log";
import type { Recorder } from "../../history/recorder";
import type { AuditEntry } from "../../store/audit";
import { checkDatabase, copyDatabase } from "../../store/copier/copier";
import { type DataFiles, dataFiles, orderRestore } from "../../store/data-folder";
import { openDatabase } from "../../store/database";
import { HISTORY_MIGRATIONS } from "../../store/history/migrations";
import { Store } from "../../store/store";
import type { Maintenance } from "../maintenance";
import { Nameplate } from "../nameplate";
import { identityIn } from "../tls/identity";
import { decryptArchive, type Index } from "./archive";
import { LEAVE_HISTORY_OUT, writeBackupFile } from "./backup-file";
import type { PackerJob } from "./packer";
import { archiveName, isPortFile, readPortFiles } from "./port-files";

const SPARE_BYTES = 10 * 1024 * 1024;

function smallFiles({ tlsKey, tlsCertificate, ownTls, ledsDimmed }: DataFiles): string[] {
  return [tlsKey, tlsCertificate, ownTls, ledsDimmed];
}

/** Refuses a backup that would write anything but the gateway's own files and its ports'. */
function requireKnownFiles(index: Index, files: DataFiles): void {
  const ownNames = [files.database, files.history, ...smallFiles(files)].map((path) => archiveName(files, path));
  const areKnown = index.files.every(({ name }) => ownNames.includes(name) || isPortFile(files, name));
  requireValid(areKnown, "the backup holds a file that this g13 does not know");
}

/** However small a file is, it takes a block. */
function bytesOnDisk({ files }: Index, folder: string): number {
  const { bsize } = statfsSync(folder);
  return files.reduce((sum, { size }) => sum + size + bsize, 0);
}

function requireFreeBytes(bytes: number, folder: string): void {
  const { bavail, bsize } = statfsSync(folder);
  const needed = bytes + SPARE_BYTES;
  if (needed > bavail * bsize)
    throw new G13Error("storage", `the disk lacks the ${Math.ceil(needed / 2 ** 20)} MiB that the backup needs`);
}

function requireKeyAndCertificate(...paths: string[]): void {
  identityIn(paths.map((path) => readFileSync(path, "utf8")).join(""));
}

async function verifyHistory(path: string): Promise<void> {
  const damage = await checkDatabase(path);
  requireValid(!damage, `its history is damaged (${damage}); restore it without its history`);
  openDatabase(path, HISTORY_MIGRATIONS).close();
}

/**
 * Checks all that a start needs of an unpacked backup, while the present data is still in place, and adds `entry` to
 * its audit log.
 */
async function verifyUnpacked(files: DataFiles, entry: AuditEntry): Promise<void> {
  try {
    using database = openDatabase(files.database);
    const store = new Store(database);
    requireValid(!store.damage() && Nameplate.existsIn(store), "its database is damaged");
    if (existsSync(files.history)) await verifyHistory(files.history);
    requireKeyAndCertificate(files.tlsCertificate, files.tlsKey);
    if (existsSync(files.ownTls)) requireKeyAndCertificate(files.ownTls);
    store.audit.append(entry);
  } catch (error) {
    throw new G13Error("invalid", `the backup cannot be used: ${systemReason(error)}`);
  }
}

/** Makes and restores backups, in a scratch folder inside the data folder. */
export class Backups {
  constructor(
    private readonly files: DataFiles,
    private readonly recorder: Recorder,
    private readonly maintenance: Maintenance,
    private readonly log: Log,
  ) {
    // A backup or restore that began before a restart of the services still needs its files.
    if (!maintenance.running) rmSync(files.scratch, { recursive: true, force: true });
  }

  /**
   * Makes a consistent backup while the gateway runs on. The stream stays readable after its scratch file is deleted.
   */
  make(passphrase: string, withHistory: boolean): Promise<ReadableStream<Uint8Array>> {
    const { files, log } = this;
    const makeIn = async (scratch: string) => {
      const parts: PackerJob["parts"] = new Map();
      parts.set(archiveName(files, files.database), await this.copyOfDatabase(scratch));
      for (const each of smallFiles(files).filter(existsSync)) parts.set(archiveName(files, each), readFileSync(each));
      for (const [name, content] of readPortFiles(files, log)) parts.set(name, content);
      if (withHistory) parts.set(archiveName(files, files.history), await this.copyOfHistory(scratch));

      const path = join(scratch, "backup");
      await runJob(HELPERS.packer, join(import.meta.dir, "packer.ts"), { parts, passphrase, path } satisfies PackerJob);
      const backup = await open(path);
      return backup.readableWebStream({ autoClose: true }) as unknown as ReadableStream<Uint8Array>;
    };
    return this.maintenance.run("a backup", () => this.inScratch(makeIn));
  }

  /**
   * Verifies an uploaded backup. Once this resolves, the next start of the services replaces the data by the backup's.
   * The present history stays unless the backup has one and `withHistory` is true.
   */
  restore(
    upload: AsyncIterable<Uint8Array>,
    passphrase: string,
    withHistory: boolean,
    entry: AuditEntry,
  ): Promise<void> {
    const folder = dirname(this.files.database);
    const restoreIn = async (scratch: string) => {
      const path = join(scratch, "backup");
      const unpacked = join(scratch, "unpacked");
      const files = dataFiles(unpacked);
      const checkIndex = (index: Index) => {
        requireKnownFiles(index, files);
        requireFreeBytes(bytesOnDisk(index, folder), folder);
      };
      await writeBackupFile(upload, path, "");
      await decryptArchive(Bun.file(path), passphrase, unpacked, checkIndex);
      if (!withHistory) rmSync(files.history, { force: true });
      await verifyUnpacked(files, entry);
      orderRestore(folder, unpacked);
    };
    return this.maintenance.runBeforeRestart("a restore", () => this.inScratch(restoreIn));
  }

  /** Returns the path of the copy, as `copyOfHistory` does. */
  private async copyOfDatabase(scratch: string): Promise<string> {
    const copy = dataFiles(scratch).database;
    const fault = await copyDatabase(this.files.database, copy);
    if (fault) throw new G13Error("storage", `the database cannot be backed up: ${fault}`);
    return copy;
  }

  private async copyOfHistory(scratch: string): Promise<string> {
    const copy = dataFiles(scratch).history;
    try {
      this.recorder.flush();
      // The copy lies on the disk beside the backup, which at worst is as large.
      const { store } = this.recorder;
      requireFreeBytes(2 * (store.usedBytes() + store.outbox.usedBytes()), scratch);
      const fault = await copyDatabase(this.files.history, copy);
      if (fault) throw new Error(fault);
      return copy;
    } catch (error) {
      throw new G13Error("storage", `the history cannot be backed up: ${messageOf(error)}; ${LEAVE_HISTORY_OUT}`);
    }
  }

  private async inScratch<Result>(work: (scratch: string) => Promise<Result>): Promise<Result> {
    try {
      mkdirSync(this.files.scratch, { recursive: true, mode: 0o700 });
      return await work(this.files.scratch);
    } catch (error) {
      throw error instanceof G13Error
        ? error
        : new G13Error("storage", `the backup could not be written: ${systemReason(error)}`);
    } finally {
      // Freeing a large file's blocks takes long enough to hold up the buses.
      await rm(this.files.scratch, { recursive: true, force: true });
    }
  }
}
