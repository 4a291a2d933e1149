import type { Trace, TracedFrame } from "../bus/trace";
import { Emitter } from "../core/emitter";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import { talkingMeter } from "../meters/attachment";
import type { LiveMeter } from "../meters/live-meter";
import type { Registry } from "../meters/registry";
import { BusyTime } from "./busy-time";
import { LinkStatistics } from "./link-statistics";
import type { Ports } from "./ports";

export interface Traffic extends Omit<Trace, "frames"> {
  portId: string;
  /** Absent in a scan, and for a sender that is not registered. */
  serial?: string;
  frames: TracedFrame[];
}

/** Counts what happens on the ports. Frames are put into words only while somebody watches, or for the debug log. */
export class Analyser {
  readonly traffic: Emitter<Traffic>;
  private readonly byMeter = new Map<string, LinkStatistics>();
  private readonly byPort = new Map<string, { scans: LinkStatistics; busy: BusyTime }>();

  constructor(
    private readonly ports: Ports,
    private readonly registry: Registry,
    private readonly timers: Timers,
    private readonly log: Log,
  ) {
    this.traffic = new Emitter("a frame", log);
    for (const { port } of ports.all()) this.watch(port.id);
    ports.changes.listen((portId) => this.watch(portId));
  }

  ofMeter(serial: string): LinkStatistics {
    return this.byMeter.getOrInsertComputed(serial, () => new LinkStatistics());
  }

  /** What the answers to scans say of a port's wiring. */
  scanHints(portId: string): string[] {
    return this.byPort.get(portId)?.scans.hints() ?? [];
  }

  busyShare(portId: string): number {
    return this.byPort.get(portId)?.busy.share ?? 0;
  }

  /** A port that has been changed begins anew. */
  private watch(portId: string): void {
    this.byPort.delete(portId);
    const bus = this.ports.find(portId)?.bus;
    if (!bus) return;
    this.byPort.set(portId, { scans: new LinkStatistics(), busy: new BusyTime(this.timers) });
    bus.watch?.((trace) => this.note(portId, trace));
  }

  /** A radio meter may be registered on another port of the same driver. */
  private serialOfSender(portId: string, sender: string | null): string | undefined {
    const driverId = this.ports.find(portId)?.driver.id;
    const isSender = ({ registration }: LiveMeter) =>
      registration.driverId === driverId && registration.meterAddress.address === sender;
    return (this.registry.onPort(portId).find(isSender) ?? this.registry.all().find(isSender))?.serial;
  }

  private note(portId: string, { frames, ...trace }: Trace): void {
    const serial = trace.sender === undefined ? talkingMeter.getStore() : this.serialOfSender(portId, trace.sender);
    const ofPort = this.byPort.get(portId);
    ofPort?.busy.add(trace.durationMs);
    if (serial !== undefined) this.ofMeter(serial).note(trace);
    // Of a scan, only what answered counts, since most of its addresses are empty.
    else if (trace.outcome !== "silent" && trace.sender === undefined) ofPort?.scans.note(trace);
    if (!this.traffic.hasListeners && !this.log.isDebugging) return;
    const traffic = { ...trace, portId, serial, frames: frames() };
    for (const { direction, text, hex } of traffic.frames) this.log.debug(`${portId} ${direction}: ${text} [${hex}]`);
    this.traffic.emit(traffic);
  }
}
