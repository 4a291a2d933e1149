// SNTP (RFC 4330).

import { randomBytes } from "node:crypto";
import { createSocket } from "node:dgram";
import { systemReason } from "../src/core/errors";
import type { Log } from "../src/core/log";
import type { Timers } from "../src/core/timers";

const VERSION_4_CLIENT = 0x23;
const SERVER_MODE = 4;
const NOT_SYNCHRONISED = 3;
const Offset = { kissCode: 12, origin: 24, received: 32, sent: 40, end: 48 };
const SECONDS_FROM_1900_TO_1970 = 2_208_988_800;
const TIMEOUT_MS = 3000;
/** The first wait after a failure, and the longest that it doubles to. */
const RETRY_MS = { first: 30_000, longest: 960_000 };
/** The waits after a kiss-o'-death, with which a server asks to be left alone (RFC 4330, section 8). */
const KISS_RETRY_MS = { first: 3_600_000, longest: 86_400_000 };
const POLL_MS = 3_600_000;
const TOLERANCE_MS = 250;

class KissOfDeath extends Error {}

function epochMsAt(packet: Buffer, at: number): number {
  // The difference is made unsigned, so that it stays right when NTP's seconds roll over in 2036.
  const seconds = (packet.readUInt32BE(at) - SECONDS_FROM_1900_TO_1970) >>> 0;
  return 1000 * (seconds + packet.readUInt32BE(at + 4) / 2 ** 32);
}

/** How far the server's clock is ahead of ours. `server` is `host` or `host:port`. */
export async function ntpOffsetMs(server: string): Promise<number> {
  const [host, port = "123"] = server.split(":");
  // A random nonce stands in place of our transmit time, so that nobody off the path can forge the answer.
  const nonce = randomBytes(8);
  const request = Buffer.concat([Buffer.of(VERSION_4_CLIENT), Buffer.alloc(Offset.sent - 1), nonce]);
  const socket = createSocket("udp4");
  const { promise, resolve, reject } = Promise.withResolvers<Buffer>();
  const timeout = setTimeout(() => reject(new Error("no answer")), TIMEOUT_MS);
  socket.on("error", reject).on("message", (packet) => {
    if (packet.length >= Offset.end && nonce.equals(packet.subarray(Offset.origin, Offset.received))) resolve(packet);
  });
  try {
    let sentAt = Date.now();
    socket.on("connect", () => {
      sentAt = Date.now();
      socket.send(request);
    });
    socket.connect(Number(port), host);
    const answer = await promise;
    const [flags = 0, stratum = 0] = answer;
    const mode = flags & 7;
    const leapIndicator = flags >> 6;
    const kissCode = answer.toString("latin1", Offset.kissCode, Offset.kissCode + 4);
    if (stratum === 0 && ["RATE", "DENY", "RSTR"].includes(kissCode))
      throw new KissOfDeath(`it asks to be left alone (${kissCode})`);
    if (mode !== SERVER_MODE || leapIndicator === NOT_SYNCHRONISED || stratum === 0 || stratum > 15)
      throw new Error("it has no good time itself");
    return (epochMsAt(answer, Offset.received) - sentAt + epochMsAt(answer, Offset.sent) - Date.now()) / 2;
  } finally {
    clearTimeout(timeout);
    socket.close();
  }
}

interface NtpFollower {
  /** True if the server answered when it was last asked. */
  isSynchronised(): boolean;
  stop(): void;
}

/** Polls an NTP server, and steps the clock whenever it is off. */
export function followNtp(server: string, setClock: (epochMs: number) => void, timers: Timers, log: Log): NtpFollower {
  let hasAnswered = false;
  let isStopped = false;
  let failureCount = 0;
  const poll = async () => {
    let waitMs = POLL_MS;
    try {
      const offsetMs = await ntpOffsetMs(server);
      if (!isStopped && Math.abs(offsetMs) > TOLERANCE_MS) {
        setClock(Date.now() + offsetMs);
        log.info(`the clock was moved by ${(offsetMs / 1000).toFixed(1)} s, to the time of ${server}`);
      }
      hasAnswered = true;
      failureCount = 0;
    } catch (error) {
      if (failureCount === 0) log.warn(`no time from ${server}: ${systemReason(error)}`);
      const { first, longest } = error instanceof KissOfDeath ? KISS_RETRY_MS : RETRY_MS;
      waitMs = Math.min(first * 2 ** failureCount, longest);
      failureCount++;
    }
    if (!isStopped) cancel = timers.after(waitMs, poll);
  };
  let cancel = timers.after(0, poll);
  const stop = () => {
    isStopped = true;
    cancel();
  };
  return { isSynchronised: () => hasAnswered && failureCount === 0, stop };
}
