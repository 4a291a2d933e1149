import { closeSync, constants, openSync } from "node:fs";
import { libc } from "../libc";
import { readContinuously, writeAll } from "./descriptor";
import { makeRaw, readLineSettings } from "./termios";

/** The far end of a pseudo-terminal. Whoever opens `path` sees a serial port. */
export interface Pty {
  path: string;
  /** The baud rate that the user of `path` has set. */
  baudRate(): number | undefined;
  write(bytes: Uint8Array): void;
  /** Closes the pty, which the user of `path` sees as an unplug. */
  close(): Promise<void>;
}

const O_CLOEXEC = 0o2000000;

export function openPty(received: (bytes: Uint8Array) => void): Pty {
  const flags = constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK | O_CLOEXEC;
  const fd = openSync("/dev/ptmx", flags);
  libc().unlockpt(fd);
  const path = String(libc().ptsname(fd));
  // Held open, or our end would hang up each time the other side closes the port.
  const nearEnd = openSync(path, flags);
  makeRaw(nearEnd);
  let isOpen = true;
  const stopReading = readContinuously(fd, received, () => {});
  return {
    path,
    baudRate: () => readLineSettings(fd)?.baudRate,
    // As on a wire, bytes that nobody takes are lost.
    write: (bytes) => void writeAll(fd, bytes, () => isOpen).catch(() => {}),
    async close() {
      if (!isOpen) return;
      isOpen = false;
      await stopReading();
      closeSync(nearEnd);
      closeSync(fd);
    },
  };
}
