import { AsyncLocalStorage } from "node:async_hooks";
import { G13Error, hasCode, withContext } from "../core/errors";
import { Mutex } from "../core/mutex";
import type { Timers } from "../core/timers";
import { type Contact, mediumOf } from "../model/contact";
import type { Details } from "../model/details";
import type { FirmwareUpdate, Item, Meter, Reading } from "../model/meter";
import type { MeterBus } from "../model/meter-bus";
import type { History, Series } from "../model/meter-logs";
import type { MeterOptions } from "../model/options";
import type { MeterRow } from "../store/meters";
import { type NamedChange, writeAll } from "./meter-writes";
import { SharedReads } from "./shared-reads";
import { type Dated, SharedValue } from "./shared-value";

export type Registration = MeterRow<Contact, MeterOptions>;

/** "unknown" until the meter has been asked since start-up. */
export type Status = "online" | "offline" | "unknown";

/** Background work waits this long for one meter, which may be in a long readout, before it turns to the others. */
export const MAX_TURN_MS = 15_000;

/** The serial of the meter on whose behalf the running code uses a bus. */
export const talkingMeter = new AsyncLocalStorage<string>();

/** A registered meter: its driver, its shared reads, and a status that follows what happens on the wire. */
export class LiveMeter {
  status: Status = "unknown";
  /** When it last answered or failed to. */
  lastTriedAt = Number.NEGATIVE_INFINITY;
  /** Its type designation: undefined until it has been read, and null if it has none. */
  type: string | null | undefined;
  private readonly driver: Meter | undefined;
  private readonly reads: SharedReads;
  private readonly details = new Map<keyof Details, SharedValue<unknown>>();
  private readonly writing = new Mutex();

  constructor(
    public registration: Registration,
    bus: MeterBus | undefined,
    private readonly timers: Timers,
    private readonly statusChanged: (meter: LiveMeter, was: Status, reason?: string) => void,
  ) {
    this.driver = bus?.attach(registration.contact, registration.options);
    this.reads = new SharedReads((items) => this.readNow(items, "foreground"), timers);
  }

  get serial(): string {
    return this.registration.serial;
  }

  get medium(): string {
    return mediumOf(this.registration.contact);
  }

  read(items: readonly Item[], maxAgeMs: number): Promise<Reading> {
    return this.reads.read(items, maxAgeMs);
  }

  /** As background work, which people's requests go before. */
  poll(items: readonly Item[]): Promise<Reading> {
    return this.readNow(items, "background");
  }

  detail<Name extends keyof Details>(name: Name, maxAgeMs: number): Promise<Dated<Details[Name]>> {
    const make = () => new SharedValue<unknown>(() => this.use(({ details }) => details[name]()), this.timers);
    return this.details.getOrInsertComputed(name, make).read(maxAgeMs) as Promise<Dated<Details[Name]>>;
  }

  /** Its rows are fetched later, and a failure then counts for the status too. */
  async series<Opened extends Series<unknown>>(open: (history: History) => Promise<Opened>) {
    const { rows, ...rest } = await this.use(({ history }) => open(history));
    return { ...rest, rows: this.watched(rows) as AsyncIterable<Opened extends Series<infer Row> ? Row : never> };
  }

  /** One request's changes at a time, so that what `plan` reads still holds when they are written. Returns caveats. */
  write(plan: () => Promise<readonly NamedChange[]>, allowsUnverified: boolean): Promise<string[]> {
    return this.writing.run(async () => {
      const changes = await plan();
      return this.use((driver) => writeAll(driver, changes, allowsUnverified)).finally(() => this.forget());
    });
  }

  /** A meter whose bus has no port is given the benefit of the doubt, and then fails for that reason. */
  get takesFirmware(): boolean {
    return !this.driver || this.driver.updateFirmware !== undefined;
  }

  updateFirmware(...args: Parameters<FirmwareUpdate>): Promise<void> {
    return this.use(async (driver) => driver.updateFirmware?.(...args)).finally(() => this.forget());
  }

  /** Asks the meter whether it is there. */
  async check(): Promise<Status> {
    try {
      await this.use(({ reader }) => reader.ping());
    } catch (error) {
      if (!(error instanceof G13Error)) throw error;
    }
    return this.status;
  }

  /** Runs something on the driver, and sets the status by how it went. */
  async use<Result>(action: (driver: Meter) => Promise<Result>): Promise<Result> {
    try {
      if (!this.driver) throw new G13Error("port", `no port is set for its bus, ${this.registration.contact.bus}`);
      const result = await talkingMeter.run(this.serial, action, this.driver);
      this.setStatus("online");
      return result;
    } catch (error) {
      throw this.failed(error);
    }
  }

  private async readNow(items: readonly Item[], priority: "foreground" | "background"): Promise<Reading> {
    const reading = await this.use(({ reader }) => reader.read(items, priority));
    if (reading.covers.has("TYPE_DESIGNATION"))
      this.type = reading.values.get("TYPE_DESIGNATION")?.toString() ?? this.type ?? null;
    return reading;
  }

  private async *watched<Row>(rows: AsyncIterable<Row> | Iterable<Row>): AsyncGenerator<Row> {
    const iterator = (async function* () {
      yield* rows;
    })();
    const next = () => talkingMeter.run(this.serial, () => iterator.next());
    try {
      for (let step = await next(); !step.done; step = await next()) yield step.value;
    } catch (error) {
      throw this.failed(error);
    } finally {
      await iterator.return();
    }
  }

  /** "Unsupported" says nothing either way: it is often known without asking the meter. */
  private failed(error: unknown): unknown {
    if (hasCode(error, "port", "silent", "garbled", "wrong-meter")) this.setStatus("offline", error.message);
    else if (hasCode(error, "link-lost", "malformed", "meter-error", "refused")) this.setStatus("online");
    return withContext(this.serial, error);
  }

  private forget(): void {
    this.reads.forget();
    this.details.clear();
  }

  private setStatus(status: Status, reason?: string): void {
    const was = this.status;
    this.status = status;
    this.lastTriedAt = this.timers.now();
    if (status === "offline") this.forget();
    if (status !== was) this.statusChanged(this, was, reason);
  }
}
