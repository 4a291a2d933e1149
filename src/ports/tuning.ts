import { busNameOf, type Driver } from "../model/driver";
import type { Settings } from "../model/port";
import type { Store } from "../store/store";
import { type ActivePort, effectiveSettings, type Ports } from "./ports";

/** For each key that was posted: its value, and what the config file said at that time. */
type Posted = Record<string, { value: Settings[string]; over: Settings[string] }>;

const settingsKey = (driver: Driver) => `bus-${busNameOf(driver)}`;

function postedOf(store: Store, driver: Driver): Posted {
  return store.settings.get<Posted>(settingsKey(driver)) ?? {};
}

/** Leaves out the posted values that the config file has changed since. */
function withoutOutdated(posted: Posted, configured: Settings): Posted {
  return Object.fromEntries(Object.entries(posted).filter(([key, { over }]) => configured[key] === over));
}

function valuesOf(posted: Posted): Settings {
  return Object.fromEntries(Object.entries(posted).map(([key, { value }]) => [key, value]));
}

/** The `settings` of a port of the config file, with what has been posted for it since they last changed. */
export function tunedSettings(store: Store, driver: Driver, settings: Settings): Settings {
  const current = withoutOutdated(postedOf(store, driver), { ...driver.portDefaults, ...settings });
  return { ...settings, ...valuesOf(current) };
}

/**
 * The G13's `/configuration/<bus>`, which knows one port of each kind. It addresses the default port: the one with the
 * bus's name as its id, or else the first with that driver. For a port from the config file, the latest change wins,
 * whether made in the file or through the API.
 */
export class Tuning {
  /** `sections` has the config file's settings by the driver's id, also where the file names no port. */
  constructor(
    private readonly store: Store,
    private readonly ports: Ports,
    private readonly sections: Record<string, Settings>,
  ) {
    for (const driver of this.drivers) {
      this.dropOutdated(driver);
      const port = this.defaultPort(driver)?.port;
      if (port?.origin === "config") ports.tune(port.id, this.postedValues(driver));
    }
  }

  /** The drivers that `/configuration` has settings of. */
  get drivers(): Driver[] {
    return this.ports.drivers.filter(({ tuningKeys }) => tuningKeys !== undefined);
  }

  defaultPort(driver: Driver): ActivePort | undefined {
    const candidates = this.ports.ofDriver(driver);
    return candidates.find(({ port }) => port.id === busNameOf(driver)) ?? candidates[0];
  }

  of(driver: Driver): Settings {
    const port = this.defaultPort(driver)?.port;
    const stored = () => ({ ...this.configured(driver), ...this.postedValues(driver) });
    const settings = port ? effectiveSettings(port, driver) : stored();
    return Object.fromEntries((driver.tuningKeys ?? []).map((key) => [key, settings[key]]));
  }

  change(driver: Driver, changes: Settings): void {
    const port = this.defaultPort(driver)?.port;
    if (port?.origin === "api") this.store.ports.save({ ...port, settings: { ...port.settings, ...changes } });
    else this.post(driver, changes);
    if (port) this.ports.tune(port.id, changes);
  }

  private configured(driver: Driver): Settings {
    return { ...driver.portDefaults, ...this.sections[driver.id] };
  }

  private postedValues(driver: Driver): Settings {
    return valuesOf(postedOf(this.store, driver));
  }

  private post(driver: Driver, changes: Settings): void {
    const configured = this.configured(driver);
    const entries = Object.entries(changes).map(([key, value]) => [key, { value, over: configured[key] }]);
    this.store.settings.set(settingsKey(driver), { ...postedOf(this.store, driver), ...Object.fromEntries(entries) });
  }

  private dropOutdated(driver: Driver): void {
    const posted = postedOf(this.store, driver);
    const current = withoutOutdated(posted, this.configured(driver));
    if (!Bun.deepEquals(current, posted)) this.store.settings.set(settingsKey(driver), current);
  }
}
