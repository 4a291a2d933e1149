// The process that writes a backup's file. Deriving the key and encrypting would hold up every read from a meter.
import { serveJob } from "../../core/helper-process";
import { encryptArchive } from "./archive";
import { LEAVE_HISTORY_OUT, writeBackupFile } from "./backup-file";

export interface PackerJob {
  /** By their names in the backup: the path of a large file, or the content of a small one. */
  parts: Map<string, string | Uint8Array<ArrayBuffer>>;
  passphrase: string;
  path: string;
}

await serveJob(async ({ parts, passphrase, path }: PackerJob) => {
  const files = new Map<string, Blob>();
  for (const [name, part] of parts) files.set(name, typeof part === "string" ? Bun.file(part) : new Blob([part]));
  await writeBackupFile(await encryptArchive(files, passphrase), path, `; ${LEAVE_HISTORY_OUT}`);
});
