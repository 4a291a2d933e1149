import type { LineSettings, Parity } from "../../src/bus/transport";
import { ioctl, libc } from "../libc";

// Linux's ioctl numbers and flags, which are the same on x64 and arm64.
const TCGETS = 0x5401;
const TCSETS = 0x5402;
const TCIFLUSH = 0;
const TCGETS2 = 0x802c542a;
const PARMRK = 0o10;
const INPCK = 0o20;
const PARENB = 0o400;
const PARODD = 0o1000;
/** The length of `struct termios2` in 32-bit words. `struct termios` is its beginning. */
const WORDS = 11;
const Word = { inputFlags: 0, outputFlags: 1, controlFlags: 2, localFlags: 3, outputSpeed: 10 } as const;

export function isTerminal(fd: number): boolean {
  return ioctl(fd, TCGETS, new Uint32Array(WORDS));
}

function editTermios(fd: number, edit: (termios: Uint32Array) => void): void {
  const termios = new Uint32Array(WORDS);
  if (!ioctl(fd, TCGETS, termios)) throw new Error("its line settings cannot be read");
  edit(termios);
  if (!ioctl(fd, TCSETS, termios)) throw new Error("its line settings cannot be changed");
}

/**
 * Changes the parity of an open tty. The binding sets it only on opening, and reopening would drop DTR, which powers
 * some optical probes.
 */
export function setParity(fd: number, parity: Parity): void {
  editTermios(fd, (termios) => {
    const bits = { none: 0, even: PARENB, odd: PARENB | PARODD }[parity];
    termios[Word.controlFlags] = ((termios[Word.controlFlags] ?? 0) & ~(PARENB | PARODD)) | bits;
  });
}

/**
 * Has the kernel check each byte's parity and stop bit, and mark those that fail. The binding leaves IGNPAR on, with which
 * USB adapters pass them as good.
 */
export function markDamagedBytes(fd: number): void {
  editTermios(fd, (termios) => {
    termios[Word.inputFlags] = INPCK | PARMRK;
  });
  // What came before is not coded so.
  libc().tcflush(fd, TCIFLUSH);
}

/** Turns off a tty's echo, line editing and newline translation. */
export function makeRaw(fd: number): void {
  editTermios(fd, (termios) => {
    for (const flags of [Word.inputFlags, Word.outputFlags, Word.localFlags]) termios[flags] = 0;
  });
}

/** The settings that the tty's driver has taken, which need not be those that it was given. */
export function readLineSettings(fd: number): LineSettings | undefined {
  const termios = new Uint32Array(WORDS);
  if (!ioctl(fd, TCGETS2, termios)) return undefined;
  const flags = termios[Word.controlFlags] ?? 0;
  const parityIfAny = flags & PARODD ? "odd" : "even";
  return { baudRate: termios[Word.outputSpeed] ?? 0, parity: flags & PARENB ? parityIfAny : "none" };
}
