// A tty's driver takes settings that its chip cannot do without an error, and runs with others.
import { fstatSync } from "node:fs";
import type { LineSettings } from "../../src/bus/transport";
import { readLineSettings } from "./termios";
import { isPty } from "./tty-check";

/** The two ends of a line may differ by some 4% in all, and the meter's share of that is not known. */
const MAX_BAUD_ERROR = 0.02;

/** Says how `taken` falls short of `wanted`, if it does. */
export function describeShortfall(wanted: LineSettings, taken: LineSettings): string | undefined {
  if (Math.abs(taken.baudRate / wanted.baudRate - 1) > MAX_BAUD_ERROR)
    return `it runs at ${taken.baudRate} baud when set to ${wanted.baudRate}; choose another baud rate or adapter`;
  if (taken.parity !== wanted.parity)
    return `it cannot do ${wanted.parity} parity; on a Raspberry Pi, use a full UART and not the mini UART`;
  return undefined;
}

/** Reads an open tty's settings back, and says how they fall short of `wanted`, if they do. */
export function findShortfall(fd: number, wanted: LineSettings): string | undefined {
  // A pty has no wire, and drops the parity bit.
  const taken = isPty(fstatSync(fd)) ? undefined : readLineSettings(fd);
  return taken && describeShortfall(wanted, taken);
}
