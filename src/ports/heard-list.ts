import type { ScannedMeter } from "../model/registration";
import type { HeardMeter } from "../model/telegrams";
import type { Ports } from "./ports";
import type { Serials } from "./serials";

export interface HeardEntry extends ScannedMeter {
  heard: HeardMeter;
}

const signalOf = ({ signalDbm = Number.NEGATIVE_INFINITY }: HeardMeter) => signalDbm;

/** The meters that send by themselves and are not registered. They are kept only in their ports' memory. */
export class HeardList {
  constructor(
    private readonly ports: Ports,
    private readonly serials: Serials,
  ) {}

  /** A meter that several receivers hear is listed on the port that hears it best. */
  all(): HeardEntry[] {
    const best = new Map<string, Omit<HeardEntry, "serial">>();
    for (const { port, driver, bus } of this.ports.all()) {
      for (const heard of bus.heard?.().values() ?? []) {
        const { meterAddress } = heard;
        const { key } = driver.identify(meterAddress, port.id);
        const rival = best.get(key);
        if (rival && signalOf(rival.heard) >= signalOf(heard)) continue;
        best.set(key, { portId: port.id, driverId: driver.id, meterAddress, options: {}, token: 0, heard });
      }
    }
    return best.size === 0
      ? []
      : this.serials.withSerials([...best.values()]).sort((left, right) => (left.serial < right.serial ? -1 : 1));
  }

  /** A meter that is forgotten comes back with its next telegram. */
  forget(entries: readonly HeardEntry[]): void {
    for (const { bus } of this.ports.all()) {
      const heard = bus.heard?.();
      for (const entry of entries) heard?.delete(entry.heard.meterAddress.address);
    }
  }
}
