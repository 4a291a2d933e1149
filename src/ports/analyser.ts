import type { Log } from "../core/log";
import { talkingMeter } from "../meters/attachment";
import type { BusName } from "../model/buses";
import type { Buses, Trace, TracedFrame } from "../model/meter-bus";

/** Rates and hints go by this many of the latest requests. */
const WINDOW = 100;

type Noted = Omit<Trace, "frames">;

export interface Traffic extends Noted {
  bus: BusName;
  /** Absent in a scan. */
  serial?: string;
  frames: TracedFrame[];
}

class LinkStatistics {
  /** Since the gateway started. */
  readonly counts = { requests: 0, silent: 0, garbled: 0 };
  private readonly recent: Noted[] = [];

  note(trace: Noted): void {
    this.counts.requests++;
    if (trace.outcome !== "answer") this.counts[trace.outcome]++;
    if (this.recent.push(trace) > WINDOW) this.recent.shift();
  }

  get successRate(): number | undefined {
    return this.recent.length > 0 ? this.share(({ outcome }) => outcome === "answer") : undefined;
  }

  /** The median. */
  get latencyMs(): number | undefined {
    const delays = this.recent.flatMap(({ delayMs }) => delayMs ?? []).sort((left, right) => left - right);
    return delays[delays.length >> 1];
  }

  /** A hint stands while a fifth of the latest ten requests show its sign. */
  hints(): string[] {
    const shows = (sign: (trace: Noted) => boolean) => this.share(sign, 10) >= 0.2;
    const allSilent = this.recent.length > 0 && this.share(({ outcome }) => outcome === "silent", 3) === 1;
    const signs: [boolean, string][] = [
      [
        shows(({ hadEcho }) => hadEcho),
        "Echo: the adapter sends each request back. The gateway removes it, so this does no harm.",
      ],
      [
        shows(({ outcome, hadDamagedFrame }) => outcome === "garbled" && hadDamagedFrame),
        "Collision or noise: frames arrive damaged. Two meters may share the address; otherwise check termination and shielding.",
      ],
      [
        shows(({ outcome, hadDamagedFrame }) => outcome === "garbled" && !hadDamagedFrame),
        "Wrong baud rate or parity: bytes come back, but nothing like a frame.",
      ],
      [allSilent, "No answer: check the meter's power, the wires and their polarity, its address, and its baud rate."],
      [
        !allSilent && shows(({ outcome }) => outcome === "silent"),
        "Some requests get no answer: a loose wire, a weak signal, or a meter that needs a longer response timeout.",
      ],
    ];
    return signs.flatMap(([isShown, hint]) => (isShown ? hint : []));
  }

  private share(sign: (trace: Noted) => boolean, count = WINDOW): number {
    const latest = this.recent.slice(-count);
    return latest.filter(sign).length / Math.max(1, latest.length);
  }
}

/** Counts what happens on the buses. Frames are put into words only while somebody watches. */
export class Analyser {
  readonly watchers = new Set<(traffic: Traffic) => void>();
  private readonly byMeter = new Map<string, LinkStatistics>();
  private readonly ofScans = new Map<BusName, LinkStatistics>();

  constructor(
    buses: Buses,
    private readonly log: Log,
  ) {
    for (const bus of buses.values()) bus.watch((trace) => this.note(bus.name, trace));
  }

  ofMeter(serial: string): LinkStatistics {
    return this.byMeter.getOrInsertComputed(serial, () => new LinkStatistics());
  }

  /** Only what answered counts, since most addresses of a scan are empty. */
  ofScan(bus: BusName): LinkStatistics {
    return this.ofScans.getOrInsertComputed(bus, () => new LinkStatistics());
  }

  private note(bus: BusName, { frames, ...trace }: Trace): void {
    const serial = talkingMeter.getStore();
    if (serial !== undefined) this.ofMeter(serial).note(trace);
    else if (trace.outcome !== "silent") this.ofScan(bus).note(trace);
    if (this.watchers.size === 0 && !this.log.isDebugging) return;
    const traffic = { ...trace, bus, serial, frames: frames() };
    for (const { direction, text, hex } of traffic.frames) this.log.debug(`${bus} ${direction}: ${text} [${hex}]`);
    for (const watcher of this.watchers) watcher(traffic);
  }
}
