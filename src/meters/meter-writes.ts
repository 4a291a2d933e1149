import { G13Error, withContext } from "../core/errors";
import type { Change } from "../model/changes";
import type { MeterSettings } from "../model/meter";

/** `field` is what the request calls it, for messages. */
export interface NamedChange {
  field: string;
  change: Change;
}

function unverified(field: string): G13Error {
  const reason = "goes through a code that no document confirms for real meters, and could erase or misconfigure one";
  return new G13Error("forbidden", `${field} ${reason}; set unverified_writes in the config file to allow it`);
}

/** Checks every change, then writes them in order and stops at the first failure. Returns any caveats. */
export async function writeAll(
  settings: MeterSettings,
  changes: readonly NamedChange[],
  allowsUnverified: boolean,
): Promise<string[]> {
  const writes = [];
  for (const { field, change } of changes) {
    const write = await settings.prepare(change).catch((error) => Promise.reject(withContext(field, error)));
    if (!write.isConfirmed && !allowsUnverified) throw unverified(field);
    writes.push({ field, write });
  }
  const caveats: string[] = [];
  for (const [index, { field, write }] of writes.entries()) {
    const earlier = writes.slice(0, index).map((done) => done.field);
    const subject =
      index === 0 ? `writing ${field} failed` : `writing ${field} failed, after ${earlier.join(", ")} succeeded`;
    const caveat = await write.perform().catch((error) => Promise.reject(withContext(subject, error)));
    if (caveat) caveats.push(`${field}: ${caveat}`);
  }
  return caveats;
}
