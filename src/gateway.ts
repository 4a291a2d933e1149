import { AuditLog } from "./access/audit";
import { Authenticator } from "./access/authenticator";
import { PasswordHasher } from "./access/passwords";
import { Sessions } from "./access/sessions";
import { Users } from "./access/users";
import { Alerts } from "./alerts/alerts";
import type { Log } from "./core/log";
import type { Timers } from "./core/timers";
import { MeterHealth } from "./health/meter-health";
import { History } from "./history/history";
import type { Recorder } from "./history/recorder";
import type { HistorySettings } from "./history/settings";
import { Feed } from "./meters/feed";
import type { LiveMeter } from "./meters/live-meter";
import { Poller } from "./meters/poller";
import { Registry } from "./meters/registry";
import type { DriverContext, LinkKind } from "./model/driver";
import type { PollIntervals } from "./model/poll-intervals";
import type { Port, Settings } from "./model/port";
import { Analyser } from "./ports/analyser";
import { ByHand } from "./ports/by-hand";
import { PermittedMeters } from "./ports/permitted-meters";
import { initialPorts, PortSetup } from "./ports/port-setup";
import { Ports, type PortsDeps } from "./ports/ports";
import { Previews } from "./ports/previews";
import { ScanList } from "./ports/scan-list";
import { Scanner } from "./ports/scanner";
import { Serials } from "./ports/serials";
import { Tuning } from "./ports/tuning";
import { type LibraryDeps, ProfileLibrary } from "./profiles/library";
import { Site } from "./site/site";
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
import type { Maintenance } from "./system/maintenance";
import { Nameplate } from "./system/nameplate";
import { Network } from "./system/network";
import { TimeZone } from "./system/time-zone";
import { Certificates } from "./system/tls/certificates";
import { Watchdog } from "./system/watchdog";

export interface GatewaySettings {
  /** How long a reading may be reused, unless the request says otherwise. */
  maxAgeMs: number;
  /** How often an unread meter is checked on; 0 for never. */
  statusIntervalMs: number;
  /** Allows writes through codes that are not confirmed for real meters. */
  unverifiedWrites: boolean;
  /** Only in a demo: the logins that its login page shows to anyone. */
  demoLogins?: readonly { name: string; password: string; role: string }[];
  /** The ports that the config file and the flags give. */
  ports: readonly Port[];
  /** The config file's settings of each driver, by its id, also where it names no port. */
  sections: Record<string, Settings>;
  obis: DriverContext["obis"];
  polling: PollIntervals;
  history: HistorySettings;
}

export interface GatewayDeps extends Omit<PortsDeps, "profiles">, LibraryDeps {
  store: Store;
  openHistory(): HistoryStore;
  host: Host;
  maintenance: Maintenance;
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
  readonly maintenance: Maintenance;
  readonly profiles: ProfileLibrary;
  readonly ports: Ports;
  readonly portSetup: PortSetup;
  readonly clock: GatewayClock;
  readonly zone: TimeZone;
  readonly events: EventLog;
  readonly nameplate: Nameplate;
  readonly users: Users;
  readonly authenticator: Authenticator;
  readonly sessions: Sessions;
  readonly feed: Feed;
  readonly registry: Registry;
  readonly scanList: ScanList;
  readonly scanner: Scanner;
  readonly previews: Previews;
  readonly byHand: ByHand;
  readonly tuning: Tuning;
  readonly network: Network;
  readonly permitted: PermittedMeters;
  readonly image: ImageFile;
  readonly meterUpdates: MeterUpdates;
  readonly watchdog: Watchdog;
  readonly health: Health;
  readonly certificates: Certificates;
  readonly poller: Poller;
  readonly history: History;
  readonly recorder: Recorder;
  readonly site: Site;
  readonly analyser: Analyser;
  readonly meterHealth: MeterHealth;
  readonly alerts: Alerts;
  readonly audit: AuditLog;
  readonly backups: Backups;
  /** Where the exports keep their settings. */
  readonly saved: Store["settings"];
  private readonly watches = new DisposableStack();

  private constructor(deps: GatewayDeps) {
    const { store, timers, host, maintenance, log } = deps;
    const hasher = new PasswordHasher();
    this.settings = deps.settings;
    this.timers = timers;
    this.host = host;
    this.maintenance = maintenance;
    this.clock = new GatewayClock(deps);
    this.zone = new TimeZone(store, log);
    this.events = new EventLog(store, () => this.clock.now(), log);
    const { events } = this;
    this.nameplate = new Nameplate(store, events);
    this.users = new Users(store, hasher, this.nameplate, events, log);
    this.authenticator = new Authenticator(store.users, hasher, timers, host);
    this.sessions = new Sessions(store.users, timers);
    this.profiles = new ProfileLibrary(deps);
    const { profiles } = this;
    this.ports = new Ports(initialPorts(deps.settings.ports, store, log), { ...deps, profiles });
    const { ports } = this;
    this.portSetup = new PortSetup(ports, deps.hardware, store);
    this.tuning = new Tuning(store, ports, deps.settings.sections);
    const now = () => this.clock.now();
    this.feed = new Feed(timers, log);
    const { feed } = this;
    this.registry = new Registry({
      ...deps,
      ports,
      profiles,
      feed,
      now,
      intervals: deps.settings.polling,
      users: this.users,
      events,
    });
    const metersWithHistory = () => this.history.metersIfReadable();
    const serials = new Serials({ store, ports, gatewaySerial: this.nameplate.serial, metersWithHistory });
    this.scanList = new ScanList(store, this.registry, ports, serials);
    this.scanner = new Scanner(ports, this.scanList, log);
    const { scanList } = this;
    this.previews = new Previews({ ports, profiles, scanList });
    const { previews } = this;
    this.byHand = new ByHand({ ports, profiles, registry: this.registry, scanList, previews });
    this.network = new Network({ ...deps, events });
    this.permitted = new PermittedMeters(store, ports);
    this.image = new ImageFile(deps.files.image, events, maintenance);
    this.meterUpdates = new MeterUpdates(this.image, events, maintenance, log);
    const { registry } = this;
    const checkIntervalMs = deps.settings.statusIntervalMs;
    this.poller = new Poller({ registry, feed, ports, checkIntervalMs, now, timers, log });
    const settings = deps.settings.history;
    this.history = new History({
      open: deps.openHistory,
      clock: this.clock,
      poller: this.poller,
      registry,
      feed,
      settings,
      timers,
      log,
    });
    this.recorder = this.history.recorder;
    const { history, users } = this;
    this.site = new Site({ store, users, registry, feed, scanList, previews, history, log });
    this.analyser = new Analyser(ports, registry, timers, log);
    const { site, analyser } = this;
    this.meterHealth = new MeterHealth({ store, registry, feed, site, history, analyser, timers, log });
    this.audit = new AuditLog(store.audit, now, log);
    this.backups = new Backups(deps.files, this.recorder, maintenance, log);
    this.saved = store.settings;
    this.watchdog = new Watchdog({ ...deps, ports, events });
    this.health = new Health({ ...deps, watchdog: this.watchdog, recorder: this.recorder });
    const { meterHealth, health } = this;
    this.alerts = new Alerts({ store, registry, feed, site, history, meterHealth, health, timers, log });
    const names = () => [...deps.names(), ...(this.localName ? [this.localName] : [])];
    this.certificates = new Certificates({ ...deps, names, commonName: this.nameplate.serial });
  }

  static async open(deps: GatewayDeps): Promise<Gateway> {
    const isNew = !Nameplate.existsIn(deps.store);
    const gateway = new Gateway(deps);
    if (isNew) await gateway.users.setUpFactoryAdmin();
    await gateway.network.start();
    await gateway.certificates.load();
    return gateway;
  }

  /** The name that the gateway answers for by mDNS, if it does. */
  get localName(): string | undefined {
    return this.host.answerForName && this.nameplate.localName;
  }

  /** There is a port of this kind, all such are open, and no meter of this kind is offline. */
  isConnected(link: LinkKind): boolean {
    const ports = this.ports.all().filter(({ driver }) => driver.link === link);
    const meters = this.registry
      .all()
      .filter(({ registration }) => this.ports.driver(registration.driverId).link === link);
    return (
      ports.length > 0 &&
      ports.every(({ bus }) => bus.connection.isOpen) &&
      meters.every(({ status }) => status !== "offline")
    );
  }

  metersOf(user: string): LiveMeter[] {
    return this.registry.all().filter(({ serial }) => this.users.mayRead(user, serial));
  }

  start(): void {
    this.zone.start();
    this.watchdog.start();
    this.certificates.watch();
    this.registry.start();
    this.history.start();
    this.poller.start();
    this.watches.use(this.alerts.watch());
    this.events.raise("started");
    this.watches.defer(this.health.checkSoon());
  }

  /** Closes the ports, which ends whatever is on the wire at once. */
  async stop(): Promise<void> {
    this.watches.dispose();
    this.network.stop();
    this.poller.stop();
    this.history.stop();
    const jobsEnded = Promise.all([this.scanner.cancel(), this.meterUpdates.stop(), this.certificates.stop()]);
    await this.ports.closeAll();
    await jobsEnded;
    this.watchdog.stop();
    this.zone.stop();
  }
}
