// Whether a path is a serial port is decided without opening it: opening /dev/watchdog, for one, would arm it.
import { existsSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, isAbsolute, normalize } from "node:path";
import { requireValid } from "../../src/core/errors";

// Linux's device numbers. Ptys can carry a bus, but are not in sysfs. Virtual consoles and aliases such as
// /dev/console are ttys in sysfs, but cannot.
const PTY_MAJORS = { first: 136, last: 143 };
const VIRTUAL_CONSOLES = { major: 4, lastMinor: 63 };
const ALIAS_MAJOR = 5;

/** The names that a serial device can have once it is plugged in. */
const SERIAL_NAME = /^\/dev\/(tty[A-Za-z]+\d+|serial\d+|serial\/by-(id|path)\/[^/]+)$/;

const majorOf = ({ rdev }: Stats) => (rdev >>> 8) & 0xfff;
const minorOf = ({ rdev }: Stats) => (rdev & 0xff) | ((rdev >>> 12) & 0xfff00);

/** As the kernel's own lists write it, such as 204:64. */
export function deviceNumberOf(stats: Stats): string {
  return `${majorOf(stats)}:${minorOf(stats)}`;
}

export function isPty(stats: Stats): boolean {
  return majorOf(stats) >= PTY_MAJORS.first && majorOf(stats) <= PTY_MAJORS.last;
}

function isSerialDevice(path: string): boolean {
  const stats = statSync(path);
  if (!stats.isCharacterDevice()) return false;
  if (isPty(stats)) return true;
  const major = majorOf(stats);
  if (major === ALIAS_MAJOR || (major === VIRTUAL_CONSOLES.major && minorOf(stats) <= VIRTUAL_CONSOLES.lastMinor))
    return false;
  const subsystem = `/sys/dev/char/${deviceNumberOf(stats)}/subsystem`;
  return existsSync(subsystem) && basename(realpathSync(subsystem)) === "tty";
}

/** Throws an "invalid" error unless the path is a serial device, or the name of one that is not plugged in. */
export function requireTty(path: string): void {
  const advice = "give a serial device such as /dev/ttyUSB0, or tcp://host:port";
  requireValid(isAbsolute(path), `${path} is not a port; ${advice}`);
  if (existsSync(path)) requireValid(isSerialDevice(path), `${path} is not a serial port; ${advice}`);
  else requireValid(SERIAL_NAME.test(normalize(path)), `${path} does not exist`);
}
