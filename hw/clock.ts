import { ptr } from "bun:ffi";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DAY_MS } from "../src/core/calendar";
import { G13Error, systemReason } from "../src/core/errors";
import { RELEASED_AT } from "../src/core/version";
import { withDevice } from "./device";
import { libc, requireIoctl, systemCall } from "./libc";

const CLOCK_REALTIME = 0;
const BOOT_ID = "/proc/sys/kernel/random/boot_id";
const RTC_FOLDER = "/sys/class/rtc";
const RTC_SET_TIME = 0x4024700a;
/** What `adjtimex` returns for a clock that is not synchronised. */
const TIME_ERROR = 5;
const TIMEX_BYTES = 208;

/** Asks the kernel whether chrony, systemd-timesyncd or the like keeps the system clock. It changes nothing. */
export function isKernelClockSynchronised(): boolean {
  try {
    // With its `modes` at zero, a struct timex is only filled in.
    const state = libc().adjtimex(ptr(new Uint8Array(TIMEX_BYTES)));
    return state >= 0 && state !== TIME_ERROR;
  } catch {
    // No glibc, so no Linux.
    return false;
  }
}

function secondsOfRtc(name: string): number {
  try {
    return Number(readFileSync(join(RTC_FOLDER, name, "since_epoch"), "utf8"));
  } catch {
    // The driver refuses to read an RTC that has lost its power.
    return 0;
  }
}

/** True if an RTC has the time. One with no battery, as a Raspberry Pi 5's comes, counts from 1970 after a power cut. */
export function keepsTime(): boolean {
  // Every PC has one, and a virtual one that shows none gets the time from its host.
  if (process.arch === "x64") return true;
  const names = existsSync(RTC_FOLDER) ? readdirSync(RTC_FOLDER) : [];
  return names.some((name) => 1000 * secondsOfRtc(name) > RELEASED_AT - DAY_MS);
}

export function bootId(): string | undefined {
  return existsSync(BOOT_ID) ? readFileSync(BOOT_ID, "utf8").trim() : undefined;
}

function setRtc(device: string, epochMs: number): void {
  // An RTC holds whole seconds, so round to the nearest.
  const at = new Date(epochMs + 500);
  const date = [at.getUTCDate(), at.getUTCMonth(), at.getUTCFullYear() - 1900];
  // struct rtc_time; the kernel ignores its last three fields.
  const time = Uint32Array.of(at.getUTCSeconds(), at.getUTCMinutes(), at.getUTCHours(), ...date, 0, 0, 0);
  withDevice(device, "r", (fd) => requireIoctl(fd, RTC_SET_TIME, time));
}

/** Sets the system clock, and the RTC if one is named. The RTC keeps UTC. */
export function setSystemClock(epochMs: number, rtc: string | undefined): void {
  const time = BigInt64Array.of(BigInt(Math.floor(epochMs / 1000)), BigInt(Math.floor((epochMs % 1000) * 1e6)));
  let failure = "the system clock cannot be set";
  try {
    systemCall(({ clock_settime }) => clock_settime(CLOCK_REALTIME, ptr(time)));
    failure = `the system clock is set, but ${rtc} is not`;
    if (rtc) setRtc(rtc, epochMs);
  } catch (error) {
    throw new G13Error("storage", `${failure}: ${systemReason(error)}`);
  }
}
