import type { Socket } from "node:net";
import type { Timers } from "../../core/timers";
import { type Endpoint, listenOnLoopback, type OpenPty } from "../serve";
import { INSTALLED_AT, type Load } from "../wave";

export interface SenderSpec {
  model: string;
  /** Eight digits. */
  id: string;
  key?: Uint8Array;
  authKey?: Uint8Array;
  /** In place of the usual swing: what it measures, and for P1 the litres an hour of the gas meter that rides along. */
  load?: Load;
  gas?: Load;
}

/** A simulated meter that sends by itself, or when it is asked. */
export interface Sender {
  description: string;
  /** Absent for one that only answers. */
  intervalMs?: number;
  /** Its telegram at this time, in milliseconds since 1970. */
  telegram(nowMs: number): Uint8Array;
  answer?(received: Uint8Array, nowMs: number): Uint8Array | undefined;
}

const COUNTING_SINCE = Date.UTC(2026, 0, 1);
const DAY_HOURS = 24;

/** A load that swings by half through each day: its present rate, and what it has counted. Restarts do not show in it. */
export function load(meanPerHour: number, nowMs: number, given?: Load): { rate: number; total: number } {
  if (given) return { rate: Math.round(given.at(nowMs)), total: Math.floor(given.integral(INSTALLED_AT, nowMs)) };
  const hours = Math.max(0, nowMs - COUNTING_SINCE) / 3_600_000;
  const angle = (2 * Math.PI * hours) / DAY_HOURS;
  return {
    rate: Math.round(meanPerHour * (1 - Math.cos(angle) / 2)),
    total: Math.floor(meanPerHour * (hours - (DAY_HOURS * Math.sin(angle)) / (4 * Math.PI))),
  };
}

/** A counter for the cipher that rises with each second, also over a restart. */
export function frameCounter(nowMs: number): number {
  return Math.floor(Math.max(0, nowMs - COUNTING_SINCE) / 1000);
}

/** Runs the senders on one line, until the result's `stop` is called. */
function run(senders: readonly Sender[], write: (bytes: Uint8Array) => void, timers: Timers) {
  const cancels = new Map<Sender, () => void>();
  const repeat = (sender: Sender, delayMs: number) => {
    const send = () => {
      write(sender.telegram(Date.now()));
      repeat(sender, sender.intervalMs ?? 0);
    };
    cancels.set(sender, timers.after(delayMs, send));
  };
  for (const [index, sender] of senders.entries()) if (sender.intervalMs) repeat(sender, 100 * (index + 1));
  return {
    receive(bytes: Uint8Array) {
      for (const sender of senders) {
        const answer = sender.answer?.(bytes, Date.now());
        if (answer) write(answer);
      }
    },
    stop() {
      for (const cancel of cancels.values()) cancel();
    },
  };
}

export function sendOnPty(senders: readonly Sender[], openPty: OpenPty, timers: Timers): Endpoint {
  const pty = openPty((bytes) => line.receive(bytes));
  const line = run(senders, (bytes) => pty.write(bytes), timers);
  const close = () => {
    line.stop();
    return pty.close();
  };
  return { name: pty.path, close };
}

/** Sends to whoever connects on loopback, as a network reader does. Port 0 is any free one. */
export function sendOnTcp(senders: readonly Sender[], port: number, timers: Timers): Promise<Endpoint> {
  const serve = (socket: Socket) => {
    const write = (bytes: Uint8Array) => {
      if (socket.writable) socket.write(bytes);
    };
    const line = run(senders, write, timers);
    socket.on("data", line.receive).on("close", line.stop);
  };
  return listenOnLoopback(port, serve);
}
