import type { LiveMeter } from "../meters/live-meter";
import type { Registry } from "../meters/registry";
import {
  areRivalAddresses,
  type Contact,
  claimsSameIdentity,
  MAX_SERIAL_LENGTH,
  naturalSerial,
} from "../model/contact";
import type { MeterOptions } from "../model/options";
import type { ScannedRow } from "../store/meters";
import type { Store } from "../store/store";

export type ScannedMeter = ScannedRow<Contact, MeterOptions>;

/** Paths under /meters that are not meters. */
const RESERVED = ["scanned", "firmware"];
const MAX_LISTED = 2000;

/** The meters that scans have found. They stay listed until they are registered or deleted. */
export class ScanList {
  constructor(
    private readonly store: Store,
    private readonly registry: Registry,
    private readonly gatewaySerial: string,
  ) {}

  all(): ScannedMeter[] {
    return this.store.scanned.all();
  }

  /** For each serial, whether it was listed. */
  remove(serials: readonly string[]): boolean[] {
    return this.store.atomically(() => serials.map((serial) => this.store.scanned.remove(serial)));
  }

  /** `foundNow` holds the serials that this scan has already found. */
  async add(find: Omit<ScannedMeter, "serial">, foundNow: ReadonlySet<string>): Promise<string> {
    const serial =
      (await this.registeredAs(find))?.serial ?? this.listedAs(find.contact, foundNow) ?? this.freeSerial(find.contact);
    this.store.atomically(() => {
      this.store.scanned.save({ ...find, serial });
      for (const oldest of this.all().slice(0, -MAX_LISTED)) this.store.scanned.remove(oldest.serial);
    });
    return serial;
  }

  /**
   * One identity at two addresses is a meter that has moved, or two meters that left the factory alike.
   * Whether the registered one still answers tells which.
   */
  private async registeredAs({ contact, options }: Omit<ScannedMeter, "serial">): Promise<LiveMeter | undefined> {
    const alike = this.registry.all().filter((meter) => claimsSameIdentity(meter.registration.contact, contact));
    const isRival = (meter: LiveMeter) => areRivalAddresses(meter.registration.contact, contact);
    for (const meter of alike.toSorted((left, right) => Number(isRival(left)) - Number(isRival(right)))) {
      if (meter.registration.contact.bus !== contact.bus) return meter;
      const isStillThere = (await meter.check()) !== "offline";
      if (isStillThere && isRival(meter)) continue;
      if (!isStillThere && this.registry.find(meter.serial)) this.registry.move(meter.serial, contact, options);
      return meter;
    }
    return undefined;
  }

  private listedAs(contact: Contact, foundNow: ReadonlySet<string>): string | undefined {
    const alike = this.all().filter(
      (entry) => claimsSameIdentity(entry.contact, contact) && !this.registry.find(entry.serial),
    );
    const atSameAddress = alike.find((entry) => !areRivalAddresses(entry.contact, contact));
    return (atSameAddress ?? alike.find((entry) => !foundNow.has(entry.serial)))?.serial;
  }

  private freeSerial(contact: Contact): string {
    const taken = new Set([...RESERVED, this.gatewaySerial, ...this.all().map(({ serial }) => serial)]);
    const name = naturalSerial(contact);
    for (let count = 1; ; count++) {
      const suffix = count === 1 ? "" : `_${count}`;
      const serial = name.slice(0, MAX_SERIAL_LENGTH - suffix.length) + suffix;
      if (!taken.has(serial) && !this.registry.find(serial)) return serial;
    }
  }
}
