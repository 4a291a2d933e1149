import {
  type Hookup,
  isSameIdentity,
  MAX_SERIAL_LENGTH,
  type MeterIdentity,
  naturalSerial,
} from "../model/registration";
import type { KnownMeter } from "../store/history/meters";
import type { Store } from "../store/store";
import type { Ports } from "./ports";

/** Paths under /meters that are not meters. */
const RESERVED = ["scanned", "firmware", "firmwareupdatestatus"];

/** On one port, a numbered address and a secondary or radio address can both be the same meter's. */
export function isSamePlace(left: Hookup, right: Hookup): boolean {
  const addresses = [left, right].map(({ meterAddress }) => meterAddress.address);
  const areRivals = addresses.every((address) => typeof address === "number") && addresses[0] !== addresses[1];
  return left.portId === right.portId && !areRivals;
}

function withSuffix(name: string, count: number): string {
  const suffix = count === 1 ? "" : `_${count}`;
  return name.slice(0, MAX_SERIAL_LENGTH - suffix.length) + suffix;
}

function firstFree(name: string, taken: ReadonlySet<string>): string {
  const natural = naturalSerial(name);
  let count = 1;
  while (taken.has(withSuffix(natural, count))) count++;
  return withSuffix(natural, count);
}

interface SerialsDeps {
  store: Store;
  ports: Ports;
  gatewaySerial: string;
  /** Every meter that has history. */
  metersWithHistory(): KnownMeter[];
}

/** Names the meters that scans find. A serial that has been registered is given again only to the same meter. */
export class Serials {
  constructor(private readonly deps: SerialsDeps) {}

  areAlike(left: Hookup, right: Hookup): boolean {
    return isSameIdentity(this.identityOf(left), this.identityOf(right));
  }

  /** The serial of a meter that is not registered. `foundNow` holds those of the same scan's earlier finds. */
  forUnregistered(find: Hookup, foundNow: ReadonlySet<string>): string {
    const { store } = this.deps;
    const removed = store.meters.removed().filter((meter) => this.areAlike(meter, find));
    const known = new Set([...store.meters.registered(), ...store.meters.removed()].map(({ serial }) => serial));
    const listed = store.scanned.all().filter((entry) => !known.has(entry.serial) && this.areAlike(entry, find));

    const isHere = (other: Hookup) => isSamePlace(other, find);
    const isByAnotherDriver = ({ driverId }: Hookup) => driverId !== find.driverId;
    const isNotFoundYet = ({ serial }: { serial: string }) => !foundNow.has(serial);
    // Of several removed twins, nothing tells which one has moved here. It then begins a history of its own.
    const onlyRemoved = removed.length === 1 ? removed : [];
    const movable = [...onlyRemoved, ...listed];
    const earlier =
      removed.find(isHere) ?? listed.find(isHere) ?? movable.find(isByAnotherDriver) ?? movable.find(isNotFoundYet);
    return earlier?.serial ?? this.freeSerial(this.identityOf(find), known);
  }

  /** The serials of meters that have only been heard, of which there may be thousands. One that was registered keeps its own. */
  withSerials<Find extends Hookup>(finds: readonly Find[]): (Find & { serial: string })[] {
    const { store, gatewaySerial } = this.deps;
    const known = [...store.meters.removed(), ...store.meters.registered()];
    const byKey = new Map(known.map((meter) => [this.identityOf(meter).key, meter.serial]));
    const named = [...known, ...store.scanned.all(), ...this.deps.metersWithHistory()];
    const taken = new Set([...RESERVED, gatewaySerial, ...named.map(({ serial }) => serial)]);
    const identified = finds.map((find) => ({ find, ...this.identityOf(find) }));
    // In an order that does not change with each telegram, so that namesakes keep their serials.
    return identified
      .sort((left, right) => (left.key < right.key ? -1 : 1))
      .map(({ find, key, name }) => {
        const serial = byKey.get(key) ?? firstFree(name, taken);
        taken.add(serial);
        return { ...find, serial };
      });
  }

  private identityOf({ driverId, meterAddress, portId }: Hookup): MeterIdentity {
    return this.deps.ports.driver(driverId).identify(meterAddress, portId);
  }

  private freeSerial(identity: MeterIdentity, known: ReadonlySet<string>): string {
    const { store, gatewaySerial } = this.deps;
    const listed = store.scanned.all().map(({ serial }) => serial);
    const taken = new Set([...RESERVED, gatewaySerial, ...known, ...listed, ...this.othersWithHistory(identity)]);
    return firstFree(identity.name, taken);
  }

  /**
   * The serials in the history that cannot be this meter's. Database format 2 kept no identity of a removed meter,
   * only its serial and medium. These are taken as enough, unless a second meter of that name has been there.
   */
  private othersWithHistory({ name, medium }: MeterIdentity): string[] {
    const past = this.deps.metersWithHistory();
    const serial = naturalSerial(name);
    const hadNamesake = past.some((meter) => meter.serial === withSuffix(serial, 2));
    const isThisMeter = (meter: KnownMeter) => meter.serial === serial && meter.medium === medium && !hadNamesake;
    return past.filter((meter) => !isThisMeter(meter)).map((meter) => meter.serial);
  }
}
