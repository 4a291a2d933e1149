import { Line } from "../../bus/line";
import { BusQueue } from "../../bus/queue";
import type { RetryPolicy } from "../../bus/retry-policy";
import type { TransportSource } from "../../bus/transport";
import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import { HdlcLink } from "./link";
import { HdlcPeer, HdlcWire } from "./peer";
import type { EqAccess, EqBusSettings } from "./settings";

/** The master of the EQ bus: DLMS/COSEM over HDLC on RS-485. */
export class EqBusMaster {
  readonly line: Line;
  readonly queue = new BusQueue();
  private readonly wire: HdlcWire;

  constructor(
    source: TransportSource,
    public settings: EqBusSettings,
    timers: Timers,
    log: Log,
  ) {
    this.line = new Line(source, settings, timers, log);
    this.wire = new HdlcWire(this.line);
  }

  /** The port's settings, overridden by a meter's own. */
  settingsFor(access: Partial<EqAccess>): EqBusSettings {
    return { ...this.settings, ...access };
  }

  newLink(address: number, settings: EqBusSettings, retries: RetryPolicy): HdlcLink {
    return new HdlcLink(new HdlcPeer(this.wire, address, settings), retries);
  }
}
