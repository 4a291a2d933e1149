import type { MeterChanges, Registry } from "../meters/registry";
import type { Hookup, ScannedMeter } from "../model/registration";
import type { Store } from "../store/store";
import { type HeardEntry, HeardList } from "./heard-list";
import type { Ports } from "./ports";
import { isSamePlace, type Serials } from "./serials";

const MAX_LISTED = 2000;

export type NamedHookup = Hookup & { serial: string };

export interface Listing {
  serial: string;
  /** Where a registered meter was read until this find. */
  movedFrom?: Hookup;
}

/** The meters that scans have found, which stay listed until they are registered or deleted, and those that are heard. */
export class ScanList {
  private readonly heard: HeardList;

  constructor(
    private readonly store: Store,
    private readonly registry: Registry,
    private readonly ports: Ports,
    private readonly serials: Serials,
  ) {
    this.heard = new HeardList(ports, serials);
  }

  all(): (ScannedMeter & Partial<HeardEntry>)[] {
    return [...this.store.scanned.all(), ...this.heard.all()];
  }

  /** The listed meters that can still be registered. */
  unregistered(): (ScannedMeter & Partial<HeardEntry>)[] {
    return this.all().filter(({ serial }) => !this.registry.find(serial));
  }

  /** Every meter that an imported list may name: the registered ones, and then the listed ones. */
  withRegistered(): NamedHookup[] {
    return [...this.registry.all().map(({ registration }) => registration), ...this.unregistered()];
  }

  /** Registers a listed meter. A registered one that is heard on another port than its own moves there. */
  register(serial: string, changes: MeterChanges): void {
    const entry = this.heard.all().find((each) => each.serial === serial);
    if (entry && this.registry.find(serial)) {
      const { portId, driverId, meterAddress } = entry;
      this.registry.move(serial, { portId, driverId, meterAddress, options: {} });
      this.registry.update(serial, changes);
    } else this.registry.register(serial, changes, entry);
  }

  /** For each serial, whether it was listed. */
  remove(serials: readonly string[]): boolean[] {
    const named = new Set(serials);
    const heard = this.heard.all().filter(({ serial }) => named.has(serial));
    const wereHeard = new Set(heard.map(({ serial }) => serial));
    this.heard.forget(heard);
    return this.store.atomically(() =>
      serials.map((serial) => {
        const wasScanned = this.store.scanned.remove(serial);
        return wasScanned || wereHeard.has(serial);
      }),
    );
  }

  /** Lists a meter. `foundNow` holds the serials of this scan's finds, and gains this one's. */
  async add(find: Hookup, token: number, foundNow: Set<string>): Promise<Listing> {
    const registered = await this.registeredAs(find, foundNow);
    const serial = registered?.serial ?? this.serials.forUnregistered(find, foundNow);
    const isTaken = !registered && foundNow.has(serial);
    const displaced = isTaken ? this.store.scanned.all().find((entry) => entry.serial === serial) : undefined;
    foundNow.add(serial);
    this.store.atomically(() => {
      this.store.scanned.save({ ...find, token, serial });
      // A twin that this scan found earlier was given the serial, before its owner was found at its old place.
      if (displaced && displaced.driverId === find.driverId && !isSamePlace(displaced, find)) {
        const renamed = { ...displaced, serial: this.serials.forUnregistered(displaced, foundNow) };
        foundNow.add(renamed.serial);
        this.store.scanned.save(renamed);
      }
      for (const oldest of this.store.scanned.all().slice(0, -MAX_LISTED)) this.store.scanned.remove(oldest.serial);
    });
    return { serial, movedFrom: registered?.movedFrom };
  }

  /**
   * One identity in two places is a meter that has moved, or two meters that left the factory alike. Whether the
   * registered one still answers tells which. Through another driver, as by its infrared port, it is the same meter.
   */
  private async registeredAs(find: Hookup, foundNow: ReadonlySet<string>): Promise<Listing | undefined> {
    const alike = this.registry.all().filter(({ registration }) => this.serials.areAlike(registration, find));
    const isHere = ({ registration }: { registration: Hookup }) => isSamePlace(registration, find);
    for (const meter of [...alike.filter(isHere), ...alike.filter((each) => !isHere(each))]) {
      const isOffline = (await meter.check()) === "offline";
      const { serial, registration } = meter;
      const mayBeTwin = !isHere(meter) && registration.driverId === find.driverId;
      // Behind a port that is down, a meter could not be asked. That is too little where it is known to have twins.
      const isPortDown = this.ports.find(registration.portId)?.bus.connection.isOpen === false;
      const hasLeft = isOffline && !foundNow.has(serial) && !(isPortDown && alike.length > 1);
      if (mayBeTwin && !hasLeft) continue;
      if (!isOffline || !this.registry.find(serial)) return { serial };
      this.registry.move(serial, find);
      return { serial, movedFrom: isHere({ registration }) ? undefined : registration };
    }
    return undefined;
  }
}
