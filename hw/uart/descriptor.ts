import { writeSync } from "node:fs";
import { systemCode } from "../../src/core/errors";

const STALL_LIMIT_MS = 2000;

/** Writes to a non-blocking descriptor, which may take only part or nothing. */
export async function writeAll(fd: number, bytes: Uint8Array, isOpen: () => boolean): Promise<void> {
  let lastProgressAt = performance.now();
  for (let written = 0; written < bytes.length; ) {
    // Once closed, the number may already belong to another file.
    if (!isOpen()) throw new Error("the port is closed");
    try {
      written += writeSync(fd, bytes, written);
      lastProgressAt = performance.now();
    } catch (error) {
      if (systemCode(error) !== "EAGAIN") throw error;
      if (performance.now() - lastProgressAt > STALL_LIMIT_MS) throw new Error("the device takes no more data");
      await Bun.sleep(2);
    }
  }
}

/** Reads until the device goes away, or the returned function stops it. It costs nothing while idle. */
export function readContinuously(
  fd: number,
  received: (bytes: Uint8Array) => void,
  ended: () => void,
): () => Promise<void> {
  const reader = Bun.file(fd).stream().getReader();
  let stopped = false;
  const next = () => reader.read().catch(() => ({ value: undefined }));
  void (async () => {
    for (let chunk = await next(); chunk.value && !stopped; chunk = await next()) received(chunk.value);
    if (!stopped) ended();
  })();
  return () => {
    stopped = true;
    return reader.cancel().catch(() => {});
  };
}
