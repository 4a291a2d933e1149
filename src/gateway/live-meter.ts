import { about, G13Error, hasCode } from "../core/errors";
import type { Timers } from "../core/timers";
import type { Contact } from "../meter/contact";
import type { Item, Meter, Reading } from "../meter/meter";
import type { MeterBus } from "../meter/meter-bus";
import type { MeterOptions } from "../meter/options";
import { SharedReads } from "../meter/shared-reads";
import type { MeterRow } from "../store/meters";

export type Registration = MeterRow<Contact, MeterOptions>;

/** "unknown" until the meter has been asked since start-up. */
export type Status = "online" | "offline" | "unknown";

/** A registered meter: its driver, its shared reads, and a status that follows what happens on the wire. */
export class LiveMeter {
  status: Status = "unknown";
  /** When it last answered or failed to. */
  lastTriedAt = Number.NEGATIVE_INFINITY;
  private readonly driver: Meter | undefined;
  private readonly reads: SharedReads;

  constructor(
    public registration: Registration,
    bus: MeterBus | undefined,
    private readonly timers: Timers,
    private readonly statusChanged: (meter: LiveMeter, was: Status, reason?: string) => void,
  ) {
    this.driver = bus?.attach(registration.contact, registration.options);
    this.reads = new SharedReads((items) => this.use((driver) => driver.read(items, "foreground")), timers);
  }

  get serial(): string {
    return this.registration.serial;
  }

  read(items: readonly Item[], maxAgeMs: number): Promise<Reading> {
    return this.reads.read(items, maxAgeMs);
  }

  /** Asks the meter whether it is there. */
  async check(): Promise<Status> {
    try {
      await this.use((driver) => driver.ping());
    } catch (error) {
      if (!(error instanceof G13Error)) throw error;
    }
    return this.status;
  }

  private async use<Result>(action: (driver: Meter) => Promise<Result>): Promise<Result> {
    try {
      if (!this.driver) throw new G13Error("port", `no port is set for its bus, ${this.registration.contact.bus}`);
      const result = await action(this.driver);
      this.setStatus("online");
      return result;
    } catch (error) {
      if (hasCode(error, "port", "silent", "garbled", "wrong-meter")) this.setStatus("offline", error.message);
      else if (hasCode(error, "link-lost", "malformed", "meter-error", "refused", "unsupported"))
        this.setStatus("online");
      throw about(this.serial, error);
    }
  }

  private setStatus(status: Status, reason?: string): void {
    const was = this.status;
    this.status = status;
    this.lastTriedAt = this.timers.now();
    if (status === "offline") this.reads.forget();
    if (status !== was) this.statusChanged(this, was, reason);
  }
}
