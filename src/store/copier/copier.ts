// Large databases are copied and checked in a process of their own. SQLite does each in one call, which for a full
// history would stop all polling and requests for longer than the watchdog allows.
import { join } from "node:path";
import { helperCommand } from "../../core/helper-command";
import { COPIER_ARGUMENT } from "./argument";

async function runCopier(paths: string[]): Promise<string | undefined> {
  const command = helperCommand(COPIER_ARGUMENT, join(import.meta.dir, "main.ts"));
  const child = Bun.spawn([...command, ...paths], {
    argv0: process.execPath,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const [output, status] = await Promise.all([new Response(child.stdout).text(), child.exited]);
  if (status === 0) return undefined;
  return output.trim() || `the check ended with ${child.signalCode ?? `status ${status}`}`;
}

/** Checks every page and index of a database. Resolves to what is wrong, or to undefined if it is sound. */
export function checkDatabase(path: string): Promise<string | undefined> {
  return runCopier([path]);
}

/** Copies a database that may be in use, as of one moment, and checks the copy. Resolves as `checkDatabase` does. */
export function copyDatabase(path: string, copy: string): Promise<string | undefined> {
  return runCopier([path, copy]);
}
