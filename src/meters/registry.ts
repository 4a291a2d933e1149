import type { Users } from "../access/users";
import { Emitter } from "../core/emitter";
import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { Contact } from "../model/contact";
import type { Buses } from "../model/meter-bus";
import { type MeterOptions, mergeOptions, type OptionChanges } from "../model/options";
import type { Store } from "../store/store";
import type { EventLog } from "../system/events";
import type { Attachment } from "./attachment";
import type { StatusChange } from "./feed";
import { LiveMeter, type LiveMeterDeps, type Registration } from "./live-meter";

const MAX_METERS_PER_BUS = 250;

export type MeterChanges = OptionChanges & { alias?: string; location?: string };

interface RegistryDeps extends LiveMeterDeps {
  store: Store;
  buses: Buses;
  users: Users;
  events: EventLog;
  log: Log;
}

/** The meters that the gateway serves. */
export class Registry {
  /** Each meter whose place or settings have changed. */
  readonly changes: Emitter<LiveMeter>;
  private readonly bySerial = new Map<string, LiveMeter>();
  private readonly byId = new Map<number, LiveMeter>();

  constructor(private readonly deps: RegistryDeps) {
    this.changes = new Emitter("a meter's change", deps.log);
    deps.feed.statusChanges.listen((change) => this.report(change));
    for (const registration of deps.store.meters.all<Contact, MeterOptions>()) this.add(registration);
  }

  /** Marks the meters that have no port as offline. The others are their ports' schedulers' to check. */
  start(): void {
    const portless = this.all().filter(({ registration }) => !this.deps.buses.has(registration.contact.bus));
    for (const meter of portless) this.checkSoon(meter);
  }

  all(): LiveMeter[] {
    return [...this.bySerial.values()];
  }

  onPort(portId: string): LiveMeter[] {
    return this.all().filter(({ registration }) => registration.contact.bus === portId);
  }

  withId(id: number): LiveMeter | undefined {
    return this.byId.get(id);
  }

  find(serial: string): LiveMeter | undefined {
    return this.bySerial.get(serial);
  }

  get(serial: string): LiveMeter {
    const meter = this.find(serial);
    if (!meter) throw new G13Error("not-found", `no meter ${serial} is registered`);
    return meter;
  }

  /** Moves a meter from the scan list to the registry, and binds it to every admin. */
  register(serial: string, changes: MeterChanges): void {
    const { store, users, events } = this.deps;
    if (this.find(serial)) throw new G13Error("conflict", `the meter ${serial} is already registered`);
    const scanned = store.scanned.all<Contact, MeterOptions>().find((entry) => entry.serial === serial);
    if (!scanned) throw new G13Error("not-found", `no meter ${serial} is in the scan list; scan for it first`);
    const { contact, options } = scanned;
    if (this.all().filter((meter) => meter.registration.contact.bus === contact.bus).length >= MAX_METERS_PER_BUS) {
      throw new G13Error("conflict", `${contact.bus} already has ${MAX_METERS_PER_BUS} meters`);
    }
    const row = this.changed({ serial, alias: serial, location: "Unknown", contact, options }, changes);
    const id = store.atomically(() => {
      store.scanned.remove(serial);
      for (const admin of users.admins()) store.users.bind(admin, serial, "Configure");
      events.raise("meterAdded", serial);
      return store.meters.save(row);
    });
    this.checkSoon(this.add({ ...row, id }));
  }

  /** The driver is left alone unless its own settings change, so a readout that is under way goes on. */
  update(serial: string, changes: MeterChanges): void {
    const meter = this.get(serial);
    const { poll_interval: oldInterval, ...oldOptions } = meter.registration.options;
    const registration = this.changed(meter.registration, changes);
    const { poll_interval: newInterval, ...newOptions } = registration.options;
    this.deps.store.meters.save(registration);
    meter.registration = registration;
    if (!Bun.deepEquals(oldOptions, newOptions)) this.reattach(meter);
    else if (oldInterval !== newInterval) this.changes.emit(meter);
  }

  /** Follows a meter to where a scan found it. */
  move(serial: string, contact: Contact, options: MeterOptions): void {
    const meter = this.get(serial);
    const registration = this.changed({ ...meter.registration, contact }, { baudrate: null, ...options });
    this.deps.store.meters.save(registration);
    this.deps.log.info(`${serial} is now read at ${contact.bus} address ${contact.address}`);
    meter.registration = registration;
    this.reattach(meter);
  }

  remove(serial: string): void {
    const { store, events, feed } = this.deps;
    const meter = this.get(serial);
    store.atomically(() => {
      store.meters.remove(serial);
      store.users.unbindEveryone(serial);
      events.raise("meterRemoved", serial);
    });
    this.bySerial.delete(serial);
    this.byId.delete(meter.id);
    meter.attach({ problem: "it has been removed" });
    feed.forget(meter.id);
  }

  private changed<Row extends Omit<Registration, "id">>(registration: Row, changes: MeterChanges): Row {
    const { contact } = registration;
    const { alias = registration.alias, location = registration.location } = changes;
    const options = mergeOptions(registration.options, changes);
    this.deps.buses.get(contact.bus)?.check([contact.address], options);
    return { ...registration, alias, location, options };
  }

  private add(registration: Registration): LiveMeter {
    const meter = new LiveMeter(registration, this.deps);
    this.bySerial.set(meter.serial, meter);
    this.byId.set(meter.id, meter);
    meter.attach(this.attachmentOf(registration));
    return meter;
  }

  private attachmentOf({ contact, options }: Registration): Attachment {
    const bus = this.deps.buses.get(contact.bus);
    return bus ? { meter: bus.attach(contact, options) } : { problem: `no port is set for its bus, ${contact.bus}` };
  }

  private reattach(meter: LiveMeter): void {
    meter.attach(this.attachmentOf(meter.registration));
    this.changes.emit(meter);
    this.checkSoon(meter);
  }

  private checkSoon(meter: LiveMeter): void {
    meter.check().catch((error) => this.deps.log.error(`checking ${meter.serial} failed: ${messageOf(error)}`));
  }

  private report({ meterId, status, was, reason }: StatusChange): void {
    const { events, log } = this.deps;
    const serial = this.withId(meterId)?.serial;
    // A read may outlive its meter's registration.
    if (serial === undefined) return;
    if (status === "offline") {
      events.raise("meterLost", serial);
      log.warn(`${serial} is offline: ${reason}`);
    } else if (was === "offline") log.info(`${serial} is online again`);
  }
}
