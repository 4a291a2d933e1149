import { closeSync, openSync, writeSync } from "node:fs";
import { systemReason } from "../src/core/errors";
import type { Log } from "../src/core/log";
import { ioctl } from "./libc";

const WDIOC_SETTIMEOUT = 0xc0045706;
/** The character that stops the watchdog when it is written before closing. After a crash the watchdog runs on. */
const MAGIC_CLOSE = "V";

/** The board's watchdog. Its first feeding arms it, so a gateway that cannot start at all does not reboot for ever. */
export class HardwareWatchdog {
  private fd: number | undefined;
  private hasLoggedFailure = false;

  constructor(
    private readonly device: string,
    private readonly timeoutSeconds: number,
    private readonly log: Log,
  ) {}

  feed(): void {
    try {
      this.fd ??= this.arm();
      writeSync(this.fd, ".");
    } catch (error) {
      if (!this.hasLoggedFailure) this.log.error(`cannot feed the watchdog ${this.device}: ${systemReason(error)}`);
      this.hasLoggedFailure = true;
    }
  }

  close(): void {
    if (this.fd === undefined) return;
    writeSync(this.fd, MAGIC_CLOSE);
    closeSync(this.fd);
    this.fd = undefined;
  }

  private arm(): number {
    const fd = openSync(this.device, "r+");
    const tookTimeout = ioctl(fd, WDIOC_SETTIMEOUT, Uint32Array.of(this.timeoutSeconds));
    if (!tookTimeout)
      this.log.warn(`${this.device} does not take a timeout of ${this.timeoutSeconds} s, and keeps its own`);
    return fd;
  }
}
