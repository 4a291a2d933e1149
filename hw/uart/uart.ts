import { constants } from "node:fs";
import type { LineSettings, Transport, TransportListener, TransportSource } from "../../src/bus/transport";
import { G13Error, systemCode, systemReason } from "../../src/core/errors";
import { withDevice } from "../device";
import { libc } from "../libc";
import { serialBinding } from "./binding";
import { readContinuously, writeAll } from "./descriptor";
import { decodeErrorMarks } from "./error-marks";
import { findShortfall } from "./read-back";
import type { Rs485Wiring } from "./rs485";
import { setDirectionControl } from "./rs485";
import { isTerminal, markDamagedBytes, setParity } from "./termios";

/** How long bytes may be delayed: USB adapters hold them for 16 ms by default, and a loaded host for longer. */
const LATENCY_MS = 60;
const LOCK_EXCLUSIVE_NONBLOCKING = 2 | 4;

/** Another program has the tty open or locked. */
export class BusyError extends G13Error {
  constructor(path: string) {
    super("port", `cannot open ${path}: it is busy: another program has it open`);
  }
}

/**
 * Checks that the path is a tty that nobody has locked, and sets its RS-485 direction control. The binding would change
 * the line settings before it finds the lock, and so disturb the other program.
 */
function checkAndSetDirection(path: string, wiring: Rs485Wiring): void {
  withDevice(path, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK, (fd) => {
    if (!isTerminal(fd)) throw new Error("it is not a serial port");
    if (libc().flock(fd, LOCK_EXCLUSIVE_NONBLOCKING) !== 0) throw new BusyError(path);
    setDirectionControl(fd, wiring);
  });
}

function openingError(path: string, error: unknown): G13Error {
  if (error instanceof BusyError || systemCode(error) === "EBUSY") return new BusyError(path);
  const isDenied = systemCode(error) === "EACCES";
  const reason = isDenied ? "permission denied (is this user in the dialout group?)" : systemReason(error);
  return new G13Error("port", `cannot open ${path}: ${reason}`);
}

async function openUart(
  path: string,
  wiring: Rs485Wiring,
  settings: LineSettings,
  listener: TransportListener,
): Promise<Transport> {
  const binding = serialBinding();
  checkAndSetDirection(path, wiring);
  let current = { baudRate: settings.baudRate, parity: settings.parity };
  const flowControl = { rtscts: false, xon: false, xoff: false, xany: false };
  const fd = await binding.open(path, {
    ...current,
    ...flowControl,
    dataBits: settings.dataBits ?? 8,
    stopBits: 1,
    lock: true,
    hupcl: true,
    vmin: 1,
    vtime: 0,
  });
  try {
    markDamagedBytes(fd);
    const shortfall = findShortfall(fd, current);
    if (shortfall) throw new Error(shortfall);
  } catch (error) {
    await binding.close(fd);
    throw error;
  }
  let isOpen = true;
  const stopReading = readContinuously(fd, decodeErrorMarks(listener), () => listener.lost("the device was unplugged"));
  const apply = async ({ baudRate, parity }: LineSettings) => {
    if (parity !== current.parity) setParity(fd, parity);
    if (baudRate !== current.baudRate) await binding.update(fd, { baudRate });
    current = { baudRate, parity };
  };
  return {
    async configure(wanted) {
      const working = current;
      await apply(wanted);
      const shortfall = findShortfall(fd, wanted);
      if (!shortfall) return;
      await apply(working);
      throw new G13Error("port", `cannot use ${path}: ${shortfall}`);
    },
    write: (bytes) => writeAll(fd, bytes, () => isOpen),
    async close() {
      if (!isOpen) return;
      isOpen = false;
      await stopReading();
      await binding.close(fd);
    },
  };
}

export function uart(path: string, wiring: Rs485Wiring = {}): TransportSource {
  return {
    name: path,
    latencyMs: LATENCY_MS,
    open: (settings, listener) =>
      openUart(path, wiring, settings, listener).catch((error) => {
        throw openingError(path, error);
      }),
  };
}
