import { AuditLog } from "./access/audit";
import { Authenticator } from "./access/authenticator";
import { PasswordHasher } from "./access/passwords";
import { Sessions } from "./access/sessions";
import { Users } from "./access/users";
import type { Log } from "./core/log";
import type { Timers } from "./core/timers";
import type { ObisTable } from "./devices/abb/obis-codes";
import { type HistorySettings, Recorder } from "./history/recorder";
import { Feed } from "./meters/feed";
import type { LiveMeter } from "./meters/live-meter";
import { Poller } from "./meters/poller";
import { Registry } from "./meters/registry";
import type { Tunings } from "./model/bus-settings";
import { type LinkKind, linkKindOf } from "./model/buses";
import type { Buses } from "./model/meter-bus";
import type { PollIntervals } from "./model/poll-intervals";
import { Analyser } from "./ports/analyser";
import { BusTuning } from "./ports/bus-tuning";
import { PermittedMeters } from "./ports/permitted-meters";
import { ScanList } from "./ports/scan-list";
import { Scanner } from "./ports/scanner";
import type { DataFiles } from "./store/data-folder";
import type { HistoryStore } from "./store/history/history-store";
import type { Store } from "./store/store";
import { Backups } from "./system/backup/backups";
import { GatewayClock } from "./system/clock";
import { EventLog } from "./system/events";
import { ImageFile } from "./system/firmware/image-file";
import { MeterUpdates } from "./system/firmware/meter-updates";
import { Health } from "./system/health";
import type { Host } from "./system/host";
import { Nameplate } from "./system/nameplate";
import { Network } from "./system/network";
import { Certificates } from "./system/tls/certificates";
import { Watchdog } from "./system/watchdog";

export interface GatewaySettings {
  /** How long a reading may be reused, unless the request says otherwise. */
  maxAgeMs: number;
  /** How often an unread meter is checked on; 0 for never. */
  statusIntervalMs: number;
  /** Allows writes through codes that are not confirmed for real meters. */
  unverifiedWrites: boolean;
  /** As the config file has them. */
  tunings: Tunings;
  obis: ObisTable;
  polling: PollIntervals;
  history: HistorySettings;
}

export interface GatewayDeps {
  store: Store;
  openHistory(): HistoryStore;
  buses: Buses;
  host: Host;
  files: DataFiles;
  /** Host names and addresses that the gateway answers at just now. */
  names(): string[];
  settings: GatewaySettings;
  timers: Timers;
  /** Milliseconds since 1970. */
  systemClock: () => number;
  log: Log;
}

/** The gateway's services, for the API to call. It does no work of its own. */
export class Gateway {
  readonly settings: GatewaySettings;
  readonly timers: Timers;
  readonly host: Host;
  readonly buses: Buses;
  readonly clock: GatewayClock;
  readonly events: EventLog;
  readonly nameplate: Nameplate;
  readonly users: Users;
  readonly authenticator: Authenticator;
  readonly sessions: Sessions;
  readonly feed: Feed;
  readonly registry: Registry;
  readonly scanList: ScanList;
  readonly scanner: Scanner;
  readonly tuning: BusTuning;
  readonly network: Network;
  readonly permitted: PermittedMeters;
  readonly image: ImageFile;
  readonly meterUpdates: MeterUpdates;
  readonly watchdog: Watchdog;
  readonly health: Health;
  readonly certificates: Certificates;
  readonly poller: Poller;
  readonly recorder: Recorder;
  readonly analyser: Analyser;
  readonly audit: AuditLog;
  readonly backups: Backups;
  /** Where the exports keep their settings. */
  readonly saved: Store["settings"];
  private readonly watches = new DisposableStack();

  private constructor(deps: GatewayDeps) {
    const { store, buses, timers, host, log } = deps;
    const hasher = new PasswordHasher();
    this.settings = deps.settings;
    this.timers = timers;
    this.host = host;
    this.buses = buses;
    this.clock = new GatewayClock(store, host, deps.systemClock);
    this.events = new EventLog(store, () => this.clock.now(), log);
    const { events } = this;
    this.nameplate = new Nameplate(store, events);
    this.users = new Users(store, hasher, this.nameplate, events);
    this.authenticator = new Authenticator(store.users, hasher, timers);
    this.sessions = new Sessions(store.users, timers);
    const now = () => this.clock.now();
    this.feed = new Feed(timers, log);
    const { feed } = this;
    this.registry = new Registry({ ...deps, feed, now, intervals: deps.settings.polling, users: this.users, events });
    this.scanList = new ScanList(store, this.registry, this.nameplate.serial);
    this.scanner = new Scanner(buses, this.scanList, log);
    this.tuning = new BusTuning(store, buses, deps.settings.tunings);
    this.network = new Network({ ...deps, events });
    this.permitted = new PermittedMeters(store, buses);
    this.image = new ImageFile(deps.files.image, events);
    this.meterUpdates = new MeterUpdates(this.image, events, log);
    const { registry } = this;
    const checkIntervalMs = deps.settings.statusIntervalMs;
    this.poller = new Poller({ registry, feed, portIds: buses.keys(), checkIntervalMs, now, timers, log });
    const settings = deps.settings.history;
    this.recorder = new Recorder({ open: deps.openHistory, registry, feed, settings, now, timers, log });
    this.analyser = new Analyser(buses, log);
    this.audit = new AuditLog(store.audit, now, log);
    this.backups = new Backups(deps.files, this.recorder);
    this.saved = store.settings;
    this.watchdog = new Watchdog({ ...deps, events });
    this.health = new Health({ ...deps, watchdog: this.watchdog, recorder: this.recorder });
    this.certificates = new Certificates({ ...deps, commonName: this.nameplate.serial });
  }

  static async open(deps: GatewayDeps): Promise<Gateway> {
    const isNew = !Nameplate.existsIn(deps.store);
    const gateway = new Gateway(deps);
    if (isNew) await gateway.users.setUpFactoryAdmin();
    await gateway.network.start();
    await gateway.certificates.load();
    return gateway;
  }

  /** The linkKind has a bus, every port of it is open, and no meter on it is offline. */
  isConnected(linkKind: LinkKind): boolean {
    const buses = [...this.buses.values()].filter(({ name }) => linkKindOf(name) === linkKind);
    const meters = this.registry.all().filter(({ registration }) => linkKindOf(registration.contact.bus) === linkKind);
    return (
      buses.length > 0 &&
      buses.every(({ connection }) => connection.isOpen) &&
      meters.every(({ status }) => status !== "offline")
    );
  }

  metersOf(user: string): LiveMeter[] {
    return this.registry.all().filter(({ serial }) => this.users.mayRead(user, serial));
  }

  start(): void {
    this.watchdog.start();
    this.certificates.watch();
    this.registry.start();
    this.poller.start();
    this.events.raise("started");
    this.watches.defer(this.health.checkSoon());
  }

  /** Closes the ports, which ends whatever is on the wire at once. */
  async stop(): Promise<void> {
    this.watches.dispose();
    this.network.stop();
    this.poller.stop();
    this.recorder.stop();
    const jobsEnded = Promise.all([this.scanner.cancel(), this.meterUpdates.stop(), this.certificates.stop()]);
    await Promise.all([...this.buses.values()].map((bus) => bus.connection.close()));
    await jobsEnded;
    this.watchdog.stop();
  }
}
