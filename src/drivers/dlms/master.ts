import { Line } from "../../bus/line";
import { BusQueue } from "../../bus/queue";
import type { RetryPolicy } from "../../bus/retry-policy";
import type { TransportSource } from "../../bus/transport";
import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import type { ApduTransport } from "./association";
import type { CounterSource } from "./counter-file";
import { HdlcLink } from "./link";
import { OpticalLink } from "./optical-link";
import { HdlcPeer, HdlcWire } from "./peer";
import type { EqAccess, EqBusSettings } from "./settings";

/** What carries APDUs to one meter. */
export interface DlmsLink extends ApduTransport {
  /** True until the link's first transaction has ended. Until then, requests get a long timeout. */
  isNew: boolean;
  readonly lastHeardAt: number;
  connect(useLongTimeout?: boolean): Promise<void>;
  /** Closes the link, which also ends the association. */
  disconnect(): Promise<void>;
}

/** True if the meter has answered on a link. */
export function isHeard(link: DlmsLink | undefined): link is DlmsLink {
  return link !== undefined && link.lastHeardAt > Number.NEGATIVE_INFINITY;
}

/** Closes a link on which the meter has answered. If that fails, the meter drops the link by itself after a while. */
export async function closeIfHeard(link: DlmsLink | undefined): Promise<void> {
  if (isHeard(link)) await link.disconnect().catch(() => {});
}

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
    /** Without it, no meter can be reached that needs keys. */
    readonly counters?: CounterSource,
  ) {
    this.line = new Line(source, settings, timers, log);
    this.wire = new HdlcWire(this.line);
  }

  /** The port's settings, overridden by a meter's own. */
  settingsFor(access: Partial<EqAccess>): EqBusSettings {
    const ownPassword = access.password ? { passwordHex: "" } : {};
    return { ...this.settings, ...ownPassword, ...access };
  }

  newLink(address: number, settings: EqBusSettings, retries: RetryPolicy): DlmsLink {
    if (settings.opening === "mode-e")
      return new OpticalLink(this.wire, address, { ...settings, parity: "none" }, retries);
    return new HdlcLink(new HdlcPeer(this.wire, address, settings), retries);
  }
}
