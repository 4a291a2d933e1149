import { join } from "node:path";
import { HELPERS, runJob } from "../../core/helper-process";
import { Mutex } from "../../core/mutex";
import type { PrintedDocument } from "./document";

/** Each printer takes tens of megabytes, so only one runs at a time. */
const printing = new Mutex();

export function pdf(document: PrintedDocument): Promise<Uint8Array> {
  return printing.run(() => runJob(HELPERS.printer, join(import.meta.dir, "main.ts"), document));
}
