import { closeSync, openSync, writeSync } from "node:fs";
import { systemReason } from "../src/core/errors";
import type { Log } from "../src/core/log";
import { ioctl } from "./libc";

const WDIOC_SETTIMEOUT = 0xc0045706;
/** Written before closing, it stops the watchdog. After a crash the watchdog runs on. */
const MAGIC_CLOSE = "V";

/** It is armed by its first feeding, so a gateway that cannot start at all does not reboot for ever. */
export class HardwareWatchdog {
  private fd: number | undefined;
  private hasComplained = false;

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
      if (!this.hasComplained) this.log.error(`cannot feed the watchdog ${this.device}: ${systemReason(error)}`);
      this.hasComplained = true;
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
    if (!ioctl(fd, WDIOC_SETTIMEOUT, Uint32Array.of(this.timeoutSeconds)))
      this.log.warn(`${this.device} does not take a timeout of ${this.timeoutSeconds} s, and keeps its own`);
    return fd;
  }
}
