import { messageOf, requireValid } from "../core/errors";
import type { Log } from "../core/log";
import { Mutex } from "../core/mutex";
import { sleep, type Timers } from "../core/timers";
import type { Store } from "../store/store";
import type { EventLog } from "./events";
import { type Host, type IpSettings, NO_ADDRESS } from "./host";

const SETTINGS_KEY = "ip";
/** The key of the last settings that worked, which are kept until newer ones have been verified. */
const ROLLBACK_KEY = "ip-proven";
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

function ipv4ToNumber(address: string): number {
  return address.split(".").reduce((sum, part) => sum * 256 + Number(part), 0);
}

function checkStaticSettings({ ip, subnet, gateway, dns }: IpSettings): void {
  const subnetSize = 2 ** 32 - ipv4ToNumber(subnet);
  requireValid(
    Number.isInteger(Math.log2(subnetSize)) && subnetSize >= 4 && subnetSize <= 2 ** 24,
    `subnet ${subnet} is not a netmask from /8 to /30`,
  );
  const network = (address: string) => Math.floor(ipv4ToNumber(address) / subnetSize);
  const isHost = (address: string) => ![0, subnetSize - 1].includes(ipv4ToNumber(address) % subnetSize);
  const firstOctet = ipv4ToNumber(ip) >>> 24;
  requireValid(
    firstOctet > 0 && firstOctet !== 127 && firstOctet < 224 && isHost(ip),
    `ip ${ip} is not an address that a host can have`,
  );
  const isReachable = network(gateway) === network(ip) && isHost(gateway) && gateway !== ip;
  requireValid(gateway === NO_ADDRESS || isReachable, `gateway ${gateway} is not another host in the subnet of ${ip}`);
  requireValid(!dns, "dns can be true only together with dhcp");
}

/**
 * Gives the factory address to a board that has none and cannot read its settings, so that it can be reached for
 * repair.
 */
export function applyFallbackAddress({ network }: Host, log: Log): void {
  if (network && network.address === undefined)
    network.apply(FACTORY_IP, false).catch((error) => logFailure(log, error));
}

function logFailure(log: Log, error: unknown): void {
  log.error(`the network is not set up: ${messageOf(error)}`);
}

interface NetworkDeps {
  store: Store;
  host: Host;
  events: EventLog;
  timers: Timers;
  log: Log;
}

/** The IP settings. They are always stored, and applied where the host allows it. */
export class Network {
  private readonly mutex = new Mutex();
  private isStopped = false;

  constructor(private readonly deps: NetworkDeps) {}

  get settings(): IpSettings {
    return this.deps.store.settings.get<IpSettings>(SETTINGS_KEY) ?? FACTORY_IP;
  }

  /** Applies the stored settings. A change that a restart interrupted is verified again, and may be rolled back. */
  async start(): Promise<void> {
    const { host, log } = this.deps;
    if (!host.network) return;
    await host.network.apply(this.rollbackSettings ?? this.settings, false).catch((error) => logFailure(log, error));
    if (this.rollbackSettings) this.applyInBackground(this.settings);
  }

  stop(): void {
    this.isStopped = true;
  }

  /** Stores the settings, and then applies them in the background. */
  change(changes: Partial<IpSettings>): void {
    const { store, host, events } = this.deps;
    const before = this.settings;
    const after = { ...before, ...changes };
    if (!after.dhcp) checkStaticSettings(after);
    const mustApply = host.network !== undefined && !Bun.deepEquals(before, after);
    store.atomically(() => {
      if (mustApply) store.settings.set(ROLLBACK_KEY, this.rollbackSettings ?? before);
      store.settings.set(SETTINGS_KEY, after);
    });
    const hasAddressChanged = after.dhcp !== before.dhcp || (!after.dhcp && after.ip !== before.ip);
    if (hasAddressChanged) events.raise("addressChanged", after.dhcp ? "DHCP" : after.ip);
    if (mustApply) this.applyInBackground(after);
  }

  private get rollbackSettings(): IpSettings | undefined {
    return this.deps.store.settings.get<IpSettings | null>(ROLLBACK_KEY) ?? undefined;
  }

  private applyInBackground(settings: IpSettings): void {
    this.mutex.run(() => this.applyOrRollBack(settings)).catch((error) => logFailure(this.deps.log, error));
  }

  private async applyOrRollBack(settings: IpSettings): Promise<void> {
    const { store, host, events, timers, log } = this.deps;
    await sleep(timers, REPLY_MS);
    if (this.isStopped) return;
    const failure = await host.network?.apply(settings, true).catch(messageOf);
    if (this.isStopped) return;
    const working = failure ? (this.rollbackSettings ?? settings) : settings;
    const isLatest = this.mutex.jobs === 1;
    store.atomically(() => {
      store.settings.set(ROLLBACK_KEY, isLatest ? null : working);
      if (isLatest) store.settings.set(SETTINGS_KEY, working);
    });
    if (!failure) return;
    log.warn(`the new IP settings failed (${failure}); going back to the old ones`);
    events.raise("addressChanged", working.dhcp ? "DHCP" : working.ip);
    await host.network?.apply(working, false);
  }
}
