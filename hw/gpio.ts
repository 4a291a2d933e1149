// The GPIO character device, version 2 (linux/gpio.h). Its structures are laid out here in 32-bit words.
import { closeSync } from "node:fs";
import { withDevice } from "./device";
import { requireIoctl } from "./libc";
import type { ButtonWiring } from "./profile";

const Ioctl = { chipInfo: 0x8044b401, lineInfo: 0xc100b405, line: 0xc250b407, get: 0xc010b40e, set: 0xc010b40f };
const Flag = { used: 1, activeLow: 2, input: 4, output: 8, bothEdges: 16 | 32 };
const PULL_FLAGS = { up: 256, down: 512, none: 1024 };
const LineRequest = { words: 148, offset: 0, consumer: 64, flags: 72, lineCount: 140, fd: 147 };
const LineInfo = { words: 64, consumer: 8, offset: 16, flags: 18 };
const ChipInfo = { words: 17, label: 8, lineCount: 16 };

/** The name under which the kernel lists the lines that we hold. */
export const CONSUMER = "g13";
export const EDGE_EVENT_BYTES = 48;

function nameAt(words: Uint32Array, word: number): string {
  return Buffer.from(words.buffer, 4 * word, 32)
    .toString("latin1")
    .replace(/\0.*/s, "");
}

export function describeChip(chip: string): { label: string; lineCount: number } {
  const info = new Uint32Array(ChipInfo.words);
  withDevice(chip, "r", (fd) => requireIoctl(fd, Ioctl.chipInfo, info));
  return { label: nameAt(info, ChipInfo.label), lineCount: info[ChipInfo.lineCount] ?? 0 };
}

/** The driver or program that holds the line, if any. */
export function lineHolder(chip: string, line: number): string | undefined {
  const info = new Uint32Array(LineInfo.words);
  info[LineInfo.offset] = line;
  withDevice(chip, "r", (fd) => requireIoctl(fd, Ioctl.lineInfo, info));
  const isUsed = ((info[LineInfo.flags] ?? 0) & Flag.used) !== 0;
  if (!isUsed) return undefined;
  return nameAt(info, LineInfo.consumer) || "the kernel";
}

/** One GPIO line, held until it is closed. True is its active level, and an output starts inactive. */
export class GpioLine {
  readonly fd: number;
  /** A `struct gpio_v2_line_values`: 64 bits of levels, and a 64-bit mask that selects the one line. */
  private readonly values = Uint32Array.of(0, 0, 1, 0);

  constructor(chip: string, { line = 0, active_low, pull }: ButtonWiring, direction: "input" | "output") {
    const request = new Uint32Array(LineRequest.words);
    const mode = direction === "input" ? Flag.input | Flag.bothEdges : Flag.output;
    request[LineRequest.offset] = line;
    request[LineRequest.flags] = mode | (active_low ? Flag.activeLow : 0) | (pull ? PULL_FLAGS[pull] : 0);
    request[LineRequest.lineCount] = 1;
    Buffer.from(request.buffer).write(CONSUMER, 4 * LineRequest.consumer);
    withDevice(chip, "r", (fd) => requireIoctl(fd, Ioctl.line, request));
    this.fd = request[LineRequest.fd] ?? -1;
  }

  get(): boolean {
    requireIoctl(this.fd, Ioctl.get, this.values);
    return this.values[0] === 1;
  }

  set(isActive: boolean): void {
    this.values[0] = Number(isActive);
    requireIoctl(this.fd, Ioctl.set, this.values);
  }

  close(): void {
    closeSync(this.fd);
  }
}
