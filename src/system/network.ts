import { messageOf, requireValid } from "../core/errors";
import type { Log } from "../core/log";
import { Mutex } from "../core/mutex";
import { sleep, type Timers } from "../core/timers";
import type { Store } from "../store/store";
import type { EventLog } from "./events";
import { type Host, type IpSettings, NO_ADDRESS } from "./host";

const KEY = "ip";
/** The last settings that worked, while newer ones have yet to. */
const PROVEN_KEY = "ip-proven";
/** Time for the reply to reach the client at the old address. */
const REPLY_MS = 500;

const FACTORY_IP: IpSettings = {
  dhcp: false,
  dns: false,
  ip: "192.168.1.12",
  subnet: "255.255.255.0",
  gateway: "192.168.1.1",
  pdns: NO_ADDRESS,
  sdns: NO_ADDRESS,
};

function toNumber(address: string): number {
  return address.split(".").reduce((sum, part) => sum * 256 + Number(part), 0);
}

function checkStatic({ ip, subnet, gateway, dns }: IpSettings): void {
  const size = 2 ** 32 - toNumber(subnet);
  requireValid(
    Number.isInteger(Math.log2(size)) && size >= 4 && size <= 2 ** 24,
    `subnet ${subnet} is not a netmask from /8 to /30`,
  );
  const network = (address: string) => Math.floor(toNumber(address) / size);
  const isHost = (address: string) => ![0, size - 1].includes(toNumber(address) % size);
  const first = toNumber(ip) >>> 24;
  requireValid(
    first > 0 && first !== 127 && first < 224 && isHost(ip),
    `ip ${ip} is not an address that a host can have`,
  );
  const isReachable = network(gateway) === network(ip) && isHost(gateway) && gateway !== ip;
  requireValid(gateway === NO_ADDRESS || isReachable, `gateway ${gateway} is not another host in the subnet of ${ip}`);
  requireValid(!dns, "dns can be true only together with dhcp");
}

/** For a gateway that cannot read its settings, so that the board can at least be reached for repair. */
export function applyFallbackAddress({ network }: Host, log: Log): void {
  if (network && network.address === undefined) network.apply(FACTORY_IP, false).catch((error) => complain(log, error));
}

function complain(log: Log, error: unknown): void {
  log.error(`the network is not set up: ${messageOf(error)}`);
}

interface NetworkDeps {
  store: Store;
  host: Host;
  events: EventLog;
  timers: Timers;
  log: Log;
}

/** The IP settings. They are always stored, and put in force where the host allows. */
export class Network {
  private readonly mutex = new Mutex();
  private isStopped = false;

  constructor(private readonly deps: NetworkDeps) {}

  get settings(): IpSettings {
    return this.deps.store.settings.get<IpSettings>(KEY) ?? FACTORY_IP;
  }

  /** A change that was cut off by a restart must still prove itself. */
  async start(): Promise<void> {
    const { host, log } = this.deps;
    if (!host.network) return;
    await host.network.apply(this.proven ?? this.settings, false).catch((error) => complain(log, error));
    if (this.proven) this.prove(this.settings);
  }

  stop(): void {
    this.isStopped = true;
  }

  /** Returns once the settings are stored. Putting them in force follows. */
  change(changes: Partial<IpSettings>): void {
    const { store, host, events } = this.deps;
    const before = this.settings;
    const after = { ...before, ...changes };
    if (!after.dhcp) checkStatic(after);
    const mustApply = host.network !== undefined && !Bun.deepEquals(before, after);
    store.atomically(() => {
      if (mustApply) store.settings.set(PROVEN_KEY, this.proven ?? before);
      store.settings.set(KEY, after);
    });
    if (after.dhcp !== before.dhcp || (!after.dhcp && after.ip !== before.ip))
      events.raise("addressChanged", after.dhcp ? "DHCP" : after.ip);
    if (mustApply) this.prove(after);
  }

  private get proven(): IpSettings | undefined {
    return this.deps.store.settings.get<IpSettings | null>(PROVEN_KEY) ?? undefined;
  }

  private prove(settings: IpSettings): void {
    this.mutex.run(() => this.applyOrGoBack(settings)).catch((error) => complain(this.deps.log, error));
  }

  private async applyOrGoBack(settings: IpSettings): Promise<void> {
    const { store, host, events, timers, log } = this.deps;
    await sleep(timers, REPLY_MS);
    if (this.isStopped) return;
    const failure = await host.network?.apply(settings, true).catch(messageOf);
    if (this.isStopped) return;
    const working = failure ? (this.proven ?? settings) : settings;
    const isLatest = this.mutex.jobs === 1;
    store.atomically(() => {
      store.settings.set(PROVEN_KEY, isLatest ? null : working);
      if (isLatest) store.settings.set(KEY, working);
    });
    if (!failure) return;
    log.warn(`the new IP settings failed (${failure}); going back to the old ones`);
    events.raise("addressChanged", working.dhcp ? "DHCP" : working.ip);
    await host.network?.apply(working, false);
  }
}
