import { writeSync } from "node:fs";
import { systemCode } from "../../src/core/errors";

/** A write fails if the device accepts no byte for this long. */
const WRITE_TIMEOUT_MS = 2000;

/** Writes to a non-blocking descriptor, which may take only part or nothing. */
export async function writeAll(fd: number, bytes: Uint8Array, isOpen: () => boolean): Promise<void> {
  let lastProgressAt = performance.now();
  for (let written = 0; written < bytes.length; ) {
    // Once closed, the descriptor's number may already belong to another file.
    if (!isOpen()) throw new Error("the port is closed");
    try {
      written += writeSync(fd, bytes, written);
      lastProgressAt = performance.now();
    } catch (error) {
      if (systemCode(error) !== "EAGAIN") throw error;
      if (performance.now() - lastProgressAt > WRITE_TIMEOUT_MS) throw new Error("the device takes no more data");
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
  let isStopped = false;
  // A failed read counts as the end of the stream.
  const nextChunk = () => reader.read().catch(() => ({ value: undefined }));

  async function readUntilEnd(): Promise<void> {
    for (;;) {
      const { value } = await nextChunk();
      if (isStopped) return;
      if (!value) return ended();
      received(value);
    }
  }

  void readUntilEnd();
  return () => {
    isStopped = true;
    return reader.cancel().catch(() => {});
  };
}
