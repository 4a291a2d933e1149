import { busNameOf, type Driver } from "../model/driver";
import type { Settings } from "../model/port";
import type { Store } from "../store/store";
import { type ActivePort, effectiveSettings, type Ports } from "./ports";

/** For each key that was posted: its value, and what the config file said at that time. */
type Posted = Record<string, { value: Settings[string]; over: Settings[string] }>;

function postedOf(store: Store, driver: Driver): Posted {
  return store.settings.get<Posted>(`bus-${busNameOf(driver)}`) ?? {};
}

/** What has been posted for a port of the config file, and is not outdated by that port's `settings`. */
export function tunedSettings(store: Store, driver: Driver, settings: Settings): Settings {
  const configured: Settings = { ...driver.portDefaults, ...settings };
  const current = Object.entries(postedOf(store, driver)).filter(([key, { over }]) => configured[key] === over);
  return { ...settings, ...Object.fromEntries(current.map(([key, { value }]) => [key, value])) };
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

  private posted(driver: Driver): Posted {
    return postedOf(this.store, driver);
  }

  private savePosted(driver: Driver, posted: Posted): void {
    this.store.settings.set(`bus-${busNameOf(driver)}`, posted);
  }

  private postedValues(driver: Driver): Settings {
    return Object.fromEntries(Object.entries(this.posted(driver)).map(([key, { value }]) => [key, value]));
  }

  private post(driver: Driver, changes: Settings): void {
    const configured = this.configured(driver);
    const entries = Object.entries(changes).map(([key, value]) => [key, { value, over: configured[key] }]);
    this.savePosted(driver, { ...this.posted(driver), ...Object.fromEntries(entries) });
  }

  /** Forgets the posted values that the config file has changed since. */
  private dropOutdated(driver: Driver): void {
    const configured = this.configured(driver);
    const posted = Object.entries(this.posted(driver));
    const current = posted.filter(([key, { over }]) => configured[key] === over);
    if (current.length < posted.length) this.savePosted(driver, Object.fromEntries(current));
  }
}
