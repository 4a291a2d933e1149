import { open } from "node:fs/promises";
import { G13Error } from "../../core/errors";

/** Twice the history's default budget, so that a full one fits even if it does not compress. */
export const MAX_BACKUP_BYTES = 1024 * 1024 * 1024;
export const LEAVE_HISTORY_OUT = 'make a backup with "history": false';

export function backupTooLarge(advice = ""): G13Error {
  return new G13Error("too-large", `a backup may have ${MAX_BACKUP_BYTES / 2 ** 20} MiB at most${advice}`);
}

export async function writeBackupFile(chunks: AsyncIterable<Uint8Array>, path: string, advice: string): Promise<void> {
  await using file = await open(path, "w", 0o600);
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > MAX_BACKUP_BYTES) throw backupTooLarge(advice);
    await file.appendFile(chunk);
  }
}
