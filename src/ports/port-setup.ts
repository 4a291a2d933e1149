import { G13Error, messageOf, requireValid } from "../core/errors";
import type { Log } from "../core/log";
import { Mutex } from "../core/mutex";
import { validate } from "../core/schema";
import { busNameOf, type Driver } from "../model/driver";
import { mergeSettings, type Port, type PortHardware, type SettingChanges, type Settings } from "../model/port";
import type { Store } from "../store/store";
import { type PortTest, testActivePort, testNewPort } from "./port-test";
import type { ActivePort, Ports } from "./ports";

export interface PortRequest {
  driver: string;
  address: string;
  settings: SettingChanges;
}

/** The config's ports and then the stored ones. A stored port waits while the config has one with its id. */
export function initialPorts(configured: readonly Port[], store: Store, log: Log): Port[] {
  const ports = [...configured];
  for (const port of store.ports.all()) {
    const isHidden = configured.some(({ id }) => id === port.id);
    if (isHidden) log.warn(`the port ${port.id} that was added in the browser is not used: the config has that id`);
    else ports.push(port);
  }
  return ports;
}

/** Refuses settings that belong to another driver, since ignoring them would mislead. */
function requireFittingSettings(settings: Settings, { id, portSchema }: Driver): void {
  const foreign = Object.keys(settings).find((key) => !Object.hasOwn(portSchema.properties, key));
  requireValid(foreign === undefined, `${foreign} is not a setting of a port with the driver ${id}`);
  validate(portSchema, settings, "settings");
}

/** Adds, changes, tests and removes the ports that are set up through the API, one request at a time. */
export class PortSetup {
  private readonly mutex = new Mutex();

  constructor(
    private readonly ports: Ports,
    private readonly hardware: PortHardware,
    private readonly store: Store,
  ) {}

  /** A port that cannot be opened just now is still added, and opened once it can be. */
  add(id: string, request: PortRequest): Promise<ActivePort> {
    return this.mutex.run(async () => {
      const port = this.portOf(id, request);
      this.requireFreeId(port);
      this.requireUsableAddress(port);
      this.store.ports.save(port);
      return this.ports.replace(port);
    });
  }

  /** The port is closed and opened again, unless nothing differs. Its meters stay on it. */
  change(id: string, changes: Partial<PortRequest>): Promise<ActivePort> {
    return this.mutex.run(async () => {
      const active = this.requireEditable(id);
      const { driver, address, settings } = active.port;
      requireValid((changes.driver ?? driver) === driver, "driver cannot be changed; remove the port and add another");
      const port = this.portOf(id, {
        driver,
        address: changes.address ?? address,
        settings: { ...settings, ...changes.settings },
      });
      if (Bun.deepEquals(port, active.port)) return active;
      if (port.address !== address) this.requireUsableAddress(port);
      this.store.ports.save(port);
      return this.ports.replace(port);
    });
  }

  /** The port's meters stay registered, with their history. What a scan found there and nobody registered goes. */
  remove(id: string): Promise<void> {
    return this.mutex.run(async () => {
      const { ports, scanned } = this.store;
      this.requireEditable(id);
      this.store.atomically(() => {
        ports.remove(id);
        for (const { serial } of scanned.all().filter(({ portId }) => portId === id)) scanned.remove(serial);
      });
      await this.ports.remove(id);
    });
  }

  /** Resolves with the folder in which the replaced network is saved. */
  replaceNetwork(id: string): Promise<string> {
    return this.mutex.run(() => {
      const { foreignNetwork } = this.ports.get(id).bus.connection;
      if (!foreignNetwork) throw new G13Error("conflict", `the port ${id} has found no other network on its device`);
      return foreignNetwork.replace();
    });
  }

  test(id: string): Promise<PortTest> {
    return testActivePort(this.ports.get(id));
  }

  /** Tries an address that no port has yet, and stores nothing. */
  testNew(request: PortRequest): Promise<PortTest> {
    return this.mutex.run(async () => {
      const port = this.portOf("", request);
      this.requireUsableAddress(port);
      return testNewPort(this.ports.activate(port), this.hardware.transport(port));
    });
  }

  private portOf(id: string, { driver, address, settings: changes }: PortRequest): Port {
    const settings = mergeSettings({}, changes);
    requireFittingSettings(settings, this.ports.driver(driver));
    return { id, driver, address, settings, origin: "api" };
  }

  private requireEditable(id: string): ActivePort {
    const active = this.ports.get(id);
    if (active.port.origin === "api") return active;
    throw new G13Error(
      "conflict",
      `the port ${id} comes from the config file or a flag, and can be changed only there`,
    );
  }

  /** Ids that differ only in case would be mistaken for each other. A bus name always means a port of that kind. */
  private requireFreeId({ id, driver }: Port): void {
    const twin = this.ports.all().find(({ port }) => port.id.toLowerCase() === id.toLowerCase());
    if (twin) throw new G13Error("conflict", `id ${id} is taken by the port ${twin.port.id} at ${twin.port.address}`);
    const owner = this.ports.drivers.find((each) => busNameOf(each) === id);
    requireValid(!owner || owner.id === driver, `id ${id} is kept for a port with the driver ${owner?.id}`);
  }

  private requireUsableAddress({ id, address }: Port): void {
    try {
      this.hardware.requirePortAddress(address);
    } catch (error) {
      throw new G13Error("invalid", `address ${messageOf(error)}`);
    }
    const user = this.ports.at(address)?.port.id;
    if (user !== undefined && user !== id)
      throw new G13Error("conflict", `address ${address} is in use by the port ${user}`);
  }
}
