import type { Log } from "../core/log";
import type { Timers } from "../core/timers";
import type { Buses } from "../meter/meter-bus";
import type { Store } from "../store/store";
import { Authenticator } from "./auth/authenticator";
import { PasswordHasher } from "./auth/passwords";
import { Sessions } from "./auth/sessions";
import { EventLog } from "./events";
import { Nameplate } from "./nameplate";
import { Registry } from "./registry";
import { ScanList } from "./scan-list";
import { Scanner } from "./scanner";
import { watchStatus } from "./status-watch";
import { Users } from "./users";

export interface GatewaySettings {
  /** How long a reading may be reused, unless the request says otherwise. */
  maxAgeMs: number;
  /** How often an unread meter is checked on; 0 for never. */
  statusIntervalMs: number;
}

export interface GatewayParts {
  store: Store;
  buses: Buses;
  settings: GatewaySettings;
  timers: Timers;
  /** Milliseconds since 1970. */
  wallClock: () => number;
  log: Log;
}

/** The gateway's services, for the API to call. It does no work of its own. */
export class Gateway {
  readonly settings: GatewaySettings;
  readonly timers: Timers;
  readonly wallClock: () => number;
  readonly events: EventLog;
  readonly nameplate: Nameplate;
  readonly users: Users;
  readonly authenticator: Authenticator;
  readonly sessions: Sessions;
  readonly registry: Registry;
  readonly scanList: ScanList;
  readonly scanner: Scanner;
  private stopWatching = () => {};

  private constructor(private readonly parts: GatewayParts) {
    const { store, buses, timers, wallClock, log } = parts;
    const hasher = new PasswordHasher();
    this.settings = parts.settings;
    this.timers = timers;
    this.wallClock = wallClock;
    this.events = new EventLog(store, wallClock, log);
    this.nameplate = new Nameplate(store, this.events);
    this.users = new Users(store, hasher, this.nameplate);
    this.authenticator = new Authenticator(store.users, hasher, timers);
    this.sessions = new Sessions(store.users, timers);
    this.registry = new Registry({ ...parts, users: this.users, events: this.events });
    this.scanList = new ScanList(store, this.registry, this.nameplate.serial);
    this.scanner = new Scanner(buses, this.scanList, log);
  }

  static async open(parts: GatewayParts): Promise<Gateway> {
    const isNew = !Nameplate.existsIn(parts.store);
    const gateway = new Gateway(parts);
    if (isNew) await gateway.users.setUpFactoryAdmin();
    return gateway;
  }

  start(): void {
    this.events.raise("started");
    this.stopWatching = watchStatus(this.registry, this.settings.statusIntervalMs, this.timers, this.parts.log);
  }

  /** Closes the ports, which ends whatever is on the wire at once. */
  async stop(): Promise<void> {
    this.stopWatching();
    const scanEnded = this.scanner.cancel();
    await Promise.all([...this.parts.buses.values()].map((bus) => bus.connection.close()));
    await scanEnded;
  }
}
