import { promisify } from "node:util";
import type { Parity } from "../../src/bus/transport";

type Callback<Result> = (error: Error | null, result: Result) => void;

interface OpenOptions {
  baudRate: number;
  parity: Parity;
  dataBits: 7 | 8;
  stopBits: 1;
  lock: boolean;
  hupcl: boolean;
  rtscts: boolean;
  xon: boolean;
  xoff: boolean;
  xany: boolean;
  vmin: number;
  vtime: number;
}

/** The part of serialport's addon that works under Bun. Its `Poller` needs libuv, and crashes the process. */
interface Addon {
  open(path: string, options: OpenOptions, done: Callback<number>): void;
  update(fd: number, options: { baudRate: number }, done: Callback<void>): void;
  close(fd: number, done: Callback<void>): void;
}

function loadAddon(): Addon {
  // Literal paths, so that `bun build --compile` embeds the file.
  if (process.platform === "linux" && process.arch === "arm64") {
    return require("@serialport/bindings-cpp/prebuilds/linux-arm64/@serialport+bindings-cpp.armv8.glibc.node");
  }
  if (process.platform === "linux" && process.arch === "x64") {
    return require("@serialport/bindings-cpp/prebuilds/linux-x64/@serialport+bindings-cpp.glibc.node");
  }
  throw new Error("serial ports need Linux on x64 or arm64");
}

export function serialBinding() {
  const addon = loadAddon();
  return { open: promisify(addon.open), update: promisify(addon.update), close: promisify(addon.close) };
}
