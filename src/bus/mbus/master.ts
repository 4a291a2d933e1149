import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import { Line } from "../line";
import type { PortSource } from "../port";
import { BusQueue, type Priority } from "../queue";
import type { Reach } from "../reach";
import { MbusLink } from "./link";
import { MbusSession, type MbusTarget } from "./session";

export interface MbusSettings {
  /** For scans that name none. Each meter keeps the rate it was found at. */
  baudRate: number;
  /** 0 is automatic. */
  responseTimeoutMs: number;
}

export const MBUS_DEFAULTS: MbusSettings = { baudRate: 2400, responseTimeoutMs: 0 };

/** The master of one M-Bus, wired or infrared. */
export class MbusMaster {
  readonly line: Line;
  readonly link: MbusLink;
  readonly queue = new BusQueue();

  constructor(
    source: PortSource,
    public settings: MbusSettings,
    timers: Timers,
    log: Log,
  ) {
    this.line = new Line(source, { baudRate: settings.baudRate, parity: "even" }, timers, log);
    this.link = new MbusLink(this.line);
  }

  /** Runs `talk` with the bus to itself, and again if the meter does not respond to the session's opening. */
  transact<Result>(
    target: MbusTarget,
    reach: Reach,
    priority: Priority,
    talk: (session: MbusSession) => Promise<Result>,
  ): Promise<Result> {
    const responseTimeoutMs = target.responseTimeoutMs || this.settings.responseTimeoutMs;
    return reach.persist(this.queue, priority, (patient) =>
      talk(new MbusSession(this.link, { ...target, responseTimeoutMs }, reach, patient)),
    );
  }
}
