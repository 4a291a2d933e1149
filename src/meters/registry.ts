import type { Users } from "../access/users";
import { Emitter } from "../core/emitter";
import { G13Error, hasCode, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import type { DeviceProfile } from "../model/device-profile";
import type { Bus } from "../model/driver";
import type { Relocation } from "../model/meter";
import { mergeSettings, type SettingChanges } from "../model/port";
import { type Hookup, locationKey, NO_LOCATION_YET, type Registration } from "../model/registration";
import type { Ports } from "../ports/ports";
import type { ProfileLibrary } from "../profiles/library";
import type { Store } from "../store/store";
import type { EventLog } from "../system/events";
import type { Attachment } from "./attachment";
import type { StatusChange } from "./feed";
import { LiveMeter, type LiveMeterDeps } from "./live-meter";
import { driverOptions, requireFittingOptions } from "./options";

/** A wire has addresses for 250 meters. A radio hears a whole block of flats. */
const MAX_METERS_PER_PORT = { asked: 250, heard: 2000 };

export type MeterChanges = SettingChanges & { alias?: string; location?: string };

interface RegistryDeps extends LiveMeterDeps {
  store: Store;
  ports: Ports;
  profiles: ProfileLibrary;
  users: Users;
  events: EventLog;
  log: Log;
}

/** The meters that the gateway serves. */
export class Registry {
  /** Each meter whose place or settings have changed. */
  readonly changes: Emitter<LiveMeter>;
  /** Each meter that has been registered, updated or removed. */
  readonly registrations: Emitter<LiveMeter>;
  private readonly bySerial = new Map<string, LiveMeter>();
  private readonly byId = new Map<number, LiveMeter>();
  /** Each port's scheduler asks for its meters several times in a poll. Undefined after a change. */
  private byPort: Map<string, LiveMeter[]> | undefined;

  constructor(private readonly deps: RegistryDeps) {
    this.changes = new Emitter("a meter's change", deps.log);
    this.registrations = new Emitter("a meter's registration", deps.log);
    deps.feed.statusChanges.listen((change) => this.report(change));
    deps.ports.changes.listen((portId) => {
      for (const meter of this.onPort(portId)) this.reattach(meter);
    });
    deps.profiles.changes.listen(() => this.followProfiles());
    for (const registration of deps.store.meters.registered()) this.add(registration);
  }

  /** Marks the meters that have no port as offline. The others are their ports' schedulers' to check. */
  start(): void {
    const portless = this.all().filter(({ registration }) => !this.busOf(registration));
    for (const meter of portless) this.checkSoon(meter);
  }

  all(): LiveMeter[] {
    return [...this.bySerial.values()];
  }

  onPort(portId: string): readonly LiveMeter[] {
    this.byPort ??= Map.groupBy(this.bySerial.values(), ({ registration }) => registration.portId);
    return this.byPort.get(portId) ?? [];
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

  /** Moves a meter from the scan list to the registry, and binds it to every admin. `heard` is one that no scan stored. */
  register(serial: string, changes: MeterChanges, heard?: Hookup): void {
    const { store, users, events } = this.deps;
    if (this.find(serial)) throw new G13Error("conflict", `the meter ${serial} is already registered`);
    const scanned = heard ?? store.scanned.all().find((entry) => entry.serial === serial);
    if (!scanned) throw new G13Error("not-found", `no meter ${serial} is in the scan list; scan for it first`);
    const { portId, driverId, meterAddress, options } = scanned;
    this.requireRoomOn(portId);
    const row = this.changed(
      { portId, driverId, meterAddress, options, serial, alias: serial, location: NO_LOCATION_YET },
      changes,
    );
    const id = store.atomically(() => {
      store.scanned.remove(serial);
      for (const admin of users.admins()) store.users.bind(admin, serial, "Configure");
      events.raise("meterAdded", serial);
      return store.meters.save(row);
    });
    const meter = this.add({ ...row, id });
    this.registrations.emit(meter);
    this.checkSoon(meter);
  }

  /** The driver is left alone unless its own settings change, so a readout that is under way goes on. */
  update(serial: string, changes: MeterChanges): void {
    const meter = this.get(serial);
    const before = meter.registration.options;
    const registration = this.changed(meter.registration, changes);
    const after = registration.options;
    this.deps.store.meters.save(registration);
    meter.registration = registration;
    this.registrations.emit(meter);
    if (!Bun.deepEquals(driverOptions(before), driverOptions(after))) this.reattach(meter);
    else if (before.poll_interval !== after.poll_interval) this.changes.emit(meter);
  }

  /** Gives all meters in a location another name for it, which may differ only in its spelling. */
  renameLocation(name: string, newName: string): void {
    const keys = [name, newName].map(locationKey);
    const there = this.all().filter(({ registration }) => keys.includes(locationKey(registration.location)));
    for (const meter of there) {
      const registration = { ...meter.registration, location: newName };
      this.deps.store.meters.save(registration);
      meter.registration = registration;
      this.registrations.emit(meter);
    }
  }

  /** Follows a meter to where a scan found it, which may be on another port. It keeps its id, and so its history. */
  move(serial: string, { options, ...place }: Hookup): void {
    const meter = this.get(serial);
    if (place.portId !== meter.registration.portId) this.requireRoomOn(place.portId);
    // The rate that it was found at takes the place of one that was set for it.
    const registration = this.changed({ ...meter.registration, ...place }, { baudrate: null, ...options });
    this.deps.store.meters.save(registration);
    this.deps.log.info(`${serial} is now read at ${place.portId} address ${place.meterAddress.address}`);
    meter.registration = registration;
    this.byPort = undefined;
    this.reattach(meter);
  }

  /** Gives a meter another address or baud rate, and reads it there from then on. */
  async relocate(serial: string, change: Relocation): Promise<void> {
    const meter = this.get(serial);
    const isThere = (other: LiveMeter) =>
      "address" in change && other.registration.meterAddress.address === change.address;
    const holder = this.onPort(meter.registration.portId).find((other) => other !== meter && isThere(other));
    if (holder) throw new G13Error("conflict", `address is already that of ${holder.serial}`);
    await meter.relocate(change, (meterAddress) => {
      const { portId, driverId } = meter.registration;
      this.move(serial, { portId, driverId, meterAddress, options: {} });
    });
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
    this.byPort = undefined;
    meter.attach({ problem: "it has been removed", profile: meter.profile });
    feed.forget(meter.id);
    this.registrations.emit(meter);
  }

  private requireRoomOn(portId: string): void {
    const limit = MAX_METERS_PER_PORT[this.deps.ports.find(portId)?.bus.heard ? "heard" : "asked"];
    if (this.onPort(portId).length >= limit) throw new G13Error("conflict", `${portId} already has ${limit} meters`);
  }

  private changed<Row extends Omit<Registration, "id">>(row: Row, changes: MeterChanges): Row {
    const { alias = row.alias, location = row.location, ...optionChanges } = changes;
    const options = mergeSettings(row.options, optionChanges);
    requireFittingOptions(options, this.deps.ports.driver(row.driverId));
    this.profileOf({ ...row, options });
    this.busOf(row)?.check?.([row.meterAddress.address], options);
    const spelt = changes.location === undefined ? location : this.usualSpelling(location, row.serial);
    return { ...row, alias, location: spelt, options };
  }

  /** A location is spelt as the other meters there have it. */
  private usualSpelling(location: string, serial: string): string {
    const key = locationKey(location);
    const others = this.all().filter((meter) => meter.serial !== serial);
    return (
      others.find(({ registration }) => locationKey(registration.location) === key)?.registration.location ?? location
    );
  }

  private add(registration: Registration): LiveMeter {
    const { driverId, meterAddress, portId } = registration;
    const { medium } = this.deps.ports.driver(driverId).identify(meterAddress, portId);
    const meter = new LiveMeter(registration, medium, this.deps);
    this.bySerial.set(meter.serial, meter);
    this.byId.set(meter.id, meter);
    this.byPort = undefined;
    meter.attach(this.attachmentOf(registration));
    return meter;
  }

  /** A removed port's id may since have been given to a port with another driver. */
  private busOf({ portId, driverId }: Hookup): Bus | undefined {
    const active = this.deps.ports.find(portId);
    return active?.driver.id === driverId ? active.bus : undefined;
  }

  private profileOf(hookup: Hookup): DeviceProfile | undefined {
    return this.deps.profiles.forMeter(hookup, this.deps.ports.driver(hookup.driverId));
  }

  /** Only the meters whose profile has changed begin anew, since that may cost a battery meter a readout. */
  private followProfiles(): void {
    for (const meter of this.all()) {
      if (this.profileIfAny(meter.registration).profile !== meter.profile) this.reattach(meter);
    }
  }

  /** A meter can name a profile that is gone, such as a stored one that can no longer be read. */
  private profileIfAny(hookup: Hookup): { profile?: DeviceProfile; problem?: string } {
    try {
      return { profile: this.profileOf(hookup) };
    } catch (error) {
      if (!hasCode(error, "invalid")) throw error;
      return { problem: error.message };
    }
  }

  private attachmentOf(hookup: Hookup): Attachment {
    const { profile, problem } = this.profileIfAny(hookup);
    if (problem) return { problem };
    const bus = this.busOf(hookup);
    if (bus) return { meter: bus.attach(hookup.meterAddress, hookup.options, profile), profile };
    const { label } = this.deps.ports.driver(hookup.driverId);
    const advice = `add a port of the kind ${label} with that id, or scan for the meter on another`;
    return { problem: `no port is set for its bus, ${hookup.portId}; ${advice}`, profile };
  }

  private reattach(meter: LiveMeter): void {
    const { medium } = meter;
    meter.attach(this.attachmentOf(meter.registration));
    if (meter.medium !== medium) this.registrations.emit(meter);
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
    } else if (was === "offline") {
      events.raise("meterBack", serial);
      log.info(`${serial} is online again`);
    }
  }
}
