import { dirname, join } from "node:path";
import { type TransportSource, withTrafficHook } from "../bus/transport";
import { Emitter } from "../core/emitter";
import { G13Error, messageOf, withContext } from "../core/errors";
import type { Log } from "../core/log";
import { type Timers, waitAtMost } from "../core/timers";
import type { Bus, Driver, DriverContext, LinkKind } from "../model/driver";
import type { Adapter, Port, PortHardware, Settings } from "../model/port";
import type { ProfileLibrary } from "../profiles/library";
import type { DataFiles } from "../store/data-folder";

/** How long a port that is slow to open, such as a silent coordinator, is waited for. It goes on opening after that. */
const MAX_OPENING_MS = 6000;

/** A port with its driver at work on it. Its connection may be down just now. */
export interface ActivePort {
  port: Port;
  driver: Driver;
  bus: Bus;
}

export interface PortsDeps {
  drivers: readonly Driver[];
  hardware: PortHardware;
  files: DataFiles;
  settings: Pick<DriverContext, "obis" | "unverifiedWrites">;
  profiles: Pick<ProfileLibrary, "ofDriver">;
  /** Told of each piece that is sent or received, for the LEDs. */
  noteTraffic?(link: LinkKind): void;
  timers: Timers;
  log: Log;
}

/** A port's settings with the driver's defaults filled in. */
export function effectiveSettings(port: Port, driver: Driver): Settings {
  return { ...driver.portDefaults, ...port.settings };
}

/** The gateway's ports. Each is opened, replaced and closed while the others run. */
export class Ports {
  /** The id of each port that has been added, replaced or removed. */
  readonly changes: Emitter<string>;
  private readonly active = new Map<string, ActivePort>();
  private readonly sharedByDriver = new Map<Driver, unknown>();
  private isClosed = false;

  constructor(
    initial: readonly Port[],
    private readonly deps: PortsDeps,
  ) {
    this.changes = new Emitter("a port's change", deps.log);
    for (const port of initial) this.active.set(port.id, this.activate(port));
  }

  get drivers(): readonly Driver[] {
    return this.deps.drivers;
  }

  driver(id: string): Driver {
    const driver = this.drivers.find((each) => each.id === id);
    if (!driver) throw new G13Error("storage", `the data names a driver, ${id}, that this g13 does not have`);
    return driver;
  }

  all(): ActivePort[] {
    return [...this.active.values()];
  }

  ofDriver({ id }: Driver): ActivePort[] {
    return this.all().filter(({ port }) => port.driver === id);
  }

  find(id: string): ActivePort | undefined {
    return this.active.get(id);
  }

  /** The port that has the device at this address, by whichever of its names. */
  at(address: string): ActivePort | undefined {
    const { hardware } = this.deps;
    return this.all().find(({ port }) => hardware.deviceOf(port.address) === hardware.deviceOf(address));
  }

  adapters(): Adapter[] {
    return this.deps.hardware.adapters();
  }

  get(id: string): ActivePort {
    const found = this.find(id);
    if (!found) throw new G13Error("not-found", `there is no port ${id}`);
    return found;
  }

  /**
   * Opens all ports side by side. Unless `waitForPorts`, one from the config that fails ends the start. One from the
   * API never does, since it can be corrected only on a running gateway.
   */
  async openAll(waitForPorts: boolean): Promise<void> {
    const open = async (active: ActivePort) => {
      if (waitForPorts || active.port.origin === "api") return this.openOrKeepTrying(active);
      await active.bus.connection.open().catch((error) => Promise.reject(withContext(active.port.id, error)));
    };
    const outcomes = await Promise.allSettled(this.all().map(open));
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    if (failure) throw failure.reason;
  }

  /** Adds a port, or puts it in the place of the one with its id. */
  async replace(port: Port): Promise<ActivePort> {
    await this.find(port.id)?.bus.connection.close();
    if (this.isClosed) throw new G13Error("cancelled", "the gateway is stopping");
    const active = this.activate(port);
    this.active.set(port.id, active);
    await this.openOrKeepTrying(active);
    this.changes.emit(port.id);
    return active;
  }

  async remove(id: string): Promise<void> {
    const { bus } = this.get(id);
    this.active.delete(id);
    this.changes.emit(id);
    await bus.connection.close();
  }

  /** Changes values of the driver's `tuningKeys` without closing the port. */
  tune(id: string, changes: Settings): void {
    const active = this.get(id);
    active.port = { ...active.port, settings: { ...active.port.settings, ...changes } };
    active.bus.tune?.(effectiveSettings(active.port, active.driver));
  }

  /** Ends at once whatever is on the wires. */
  async closeAll(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.all().map(({ bus }) => bus.connection.close()));
  }

  /** Sets a driver up for a port. It is not opened, and not counted among the gateway's ports. */
  activate(port: Port): ActivePort {
    const { files, settings, timers, log } = this.deps;
    const driver = this.driver(port.driver);
    const context: DriverContext = {
      transport: this.transportOf(port, driver),
      timers,
      log,
      dataFolder: dirname(files.database),
      portFolder: join(files.ports, port.id),
      obis: settings.obis,
      unverifiedWrites: settings.unverifiedWrites,
      profiles: () => this.deps.profiles.ofDriver(driver),
      shared: <Shared>(make: () => Shared) => this.sharedByDriver.getOrInsertComputed(driver, make) as Shared,
    };
    return { port, driver, bus: driver.createBus({ ...port, settings: effectiveSettings(port, driver) }, context) };
  }

  private transportOf(port: Port, { link }: Driver): TransportSource {
    const { hardware, noteTraffic } = this.deps;
    const source = port.origin === "api" ? this.guarded(port) : hardware.transport(port);
    return noteTraffic ? withTrafficHook(source, () => noteTraffic(link)) : source;
  }

  /** What a stored address leads to can change, and the config can come to name it too. So each opening checks it. */
  private guarded(port: Port): TransportSource {
    const { hardware } = this.deps;
    const source = hardware.transport(port);
    const requireUsable = () => {
      const holder = this.at(port.address)?.port;
      if (holder?.origin === "config") throw new Error(`${port.address} is in use by the port ${holder.id}`);
      hardware.requirePortAddress(port.address);
    };
    return {
      name: source.name,
      latencyMs: source.latencyMs,
      async open(settings, listener) {
        try {
          requireUsable();
        } catch (error) {
          throw new G13Error("port", messageOf(error));
        }
        return source.open(settings, listener);
      },
    };
  }

  private openOrKeepTrying({ port, bus: { connection } }: ActivePort): Promise<void> {
    const opening = connection.open().catch((error) => {
      this.deps.log.warn(`${port.id}: ${messageOf(error)}; waiting for it`);
      connection.keepTrying();
    });
    return waitAtMost(this.deps.timers, MAX_OPENING_MS, opening);
  }
}
