import type { Tunings } from "../model/bus-settings";
import type { Buses } from "../model/meter-bus";
import type { Store } from "../store/store";

/** For each key that was posted: its value, and what the config file said at that time. */
type Posted = Record<string, { value: number; over: number }>;

/** The buses' settings. Between the config file and the API, whichever changed a value last has its way. */
export class BusTuning {
  constructor(
    private readonly store: Store,
    private readonly buses: Buses,
    private readonly configured: Tunings,
  ) {
    for (const bus of Object.keys(configured) as (keyof Tunings)[]) this.dropOutdated(bus);
    for (const bus of buses.values()) bus.tune?.(this.all());
  }

  all(): Tunings {
    const buses = Object.entries(this.configured).map(([bus, values]) => {
      const posted = Object.entries(this.posted(bus)).map(([key, { value }]) => [key, value]);
      return [bus, { ...values, ...Object.fromEntries(posted) }];
    });
    return Object.fromEntries(buses);
  }

  change<Bus extends keyof Tunings>(bus: Bus, changes: Partial<Tunings[Bus]>): void {
    const configured: Record<string, number> = this.configured[bus];
    const entries = Object.entries(changes).map(([key, value]) => [key, { value, over: configured[key] }]);
    this.store.settings.set(`bus-${bus}`, { ...this.posted(bus), ...Object.fromEntries(entries) });
    this.buses.get(bus)?.tune?.(this.all());
  }

  private posted(bus: string): Posted {
    return this.store.settings.get<Posted>(`bus-${bus}`) ?? {};
  }

  private dropOutdated(bus: keyof Tunings): void {
    const configured: Record<string, number> = this.configured[bus];
    const posted = Object.entries(this.posted(bus));
    const current = posted.filter(([key, { over }]) => configured[key] === over);
    if (current.length < posted.length) this.store.settings.set(`bus-${bus}`, Object.fromEntries(current));
  }
}
