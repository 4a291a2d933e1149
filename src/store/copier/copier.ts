// Large databases are copied and checked in a process of their own. SQLite does each in one call, which for a full
// history would stop all polling and requests for longer than the watchdog allows.
import { join } from "node:path";
import { messageOf } from "../../core/errors";
import { HELPERS, runJob } from "../../core/helper-process";

export interface CopierJob {
  path: string;
  copy?: string;
}

function runCopier(job: CopierJob): Promise<string | undefined> {
  return runJob<string | undefined>(HELPERS.copier, join(import.meta.dir, "main.ts"), job).catch(messageOf);
}

/** Checks every page and index of a database. Resolves to what is wrong, or to undefined if it is sound. */
export function checkDatabase(path: string): Promise<string | undefined> {
  return runCopier({ path });
}

/** Copies a database that may be in use, as of one moment, and checks the copy. Resolves as `checkDatabase` does. */
export function copyDatabase(path: string, copy: string): Promise<string | undefined> {
  return runCopier({ path, copy });
}
