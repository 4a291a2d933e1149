import type { Users } from "../access/users";
import { G13Error, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import type { Contact } from "../model/contact";
import type { Buses } from "../model/meter-bus";
import { type MeterOptions, mergeOptions, type OptionChanges } from "../model/options";
import type { Store } from "../store/store";
import type { EventLog } from "../system/events";
import { LiveMeter, type Registration, type Status } from "./live-meter";

const MAX_METERS_PER_BUS = 250;

export type MeterChanges = OptionChanges & { alias?: string; location?: string };

interface RegistryDeps {
  store: Store;
  buses: Buses;
  users: Users;
  events: EventLog;
  timers: Timers;
  log: Log;
}

/** The meters that the gateway serves. */
export class Registry {
  private readonly meters = new Map<string, LiveMeter>();

  constructor(private readonly deps: RegistryDeps) {
    for (const registration of deps.store.meters.all<Contact, MeterOptions>()) this.attach(registration);
  }

  all(): LiveMeter[] {
    return [...this.meters.values()];
  }

  find(serial: string): LiveMeter | undefined {
    return this.meters.get(serial);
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
    const registration = this.changed({ serial, alias: serial, location: "Unknown", contact, options }, changes);
    store.atomically(() => {
      store.meters.save(registration);
      store.scanned.remove(serial);
      for (const admin of users.admins()) store.users.bind(admin, serial, "Configure");
      events.raise("meterAdded", serial);
    });
    this.checkSoon(this.attach(registration));
  }

  update(serial: string, changes: MeterChanges): void {
    const meter = this.get(serial);
    const registration = this.changed(meter.registration, changes);
    this.deps.store.meters.save(registration);
    if (Bun.deepEquals(registration.options, meter.registration.options)) meter.registration = registration;
    else this.checkSoon(this.attach(registration, meter.status));
  }

  /** Follows a meter to where a scan found it. */
  move(serial: string, contact: Contact, options: MeterOptions): void {
    const meter = this.get(serial);
    const registration = this.changed({ ...meter.registration, contact }, { baudrate: null, ...options });
    this.deps.store.meters.save(registration);
    this.deps.log.info(`${serial} is now read at ${contact.bus} address ${contact.address}`);
    this.checkSoon(this.attach(registration, meter.status));
  }

  remove(serial: string): void {
    const { store, events } = this.deps;
    this.get(serial);
    store.atomically(() => {
      store.meters.remove(serial);
      store.users.unbindEveryone(serial);
      events.raise("meterRemoved", serial);
    });
    this.meters.delete(serial);
  }

  private changed(registration: Registration, changes: MeterChanges): Registration {
    const { contact } = registration;
    const { alias = registration.alias, location = registration.location } = changes;
    const options = mergeOptions(registration.options, changes);
    this.deps.buses.get(contact.bus)?.check([contact.address], options);
    return { ...registration, alias, location, options };
  }

  private attach(registration: Registration, status: Status = "unknown"): LiveMeter {
    const { buses, timers } = this.deps;
    const meter = new LiveMeter(registration, buses.get(registration.contact.bus), timers, (...change) =>
      this.report(...change),
    );
    meter.status = status;
    this.meters.set(registration.serial, meter);
    return meter;
  }

  private checkSoon(meter: LiveMeter): void {
    meter.check().catch((error) => this.deps.log.error(`checking ${meter.serial} failed: ${messageOf(error)}`));
  }

  private report(meter: LiveMeter, was: Status, reason?: string): void {
    // A read may outlive its meter's registration.
    if (this.find(meter.serial) !== meter) return;
    if (meter.status === "offline") {
      this.deps.events.raise("meterLost", meter.serial);
      this.deps.log.warn(`${meter.serial} is offline: ${reason}`);
    } else if (was === "offline") this.deps.log.info(`${meter.serial} is online again`);
  }
}
