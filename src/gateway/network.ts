import { insist, messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { Mutex } from "../core/mutex";
import { sleep, type Timers } from "../core/timers";
import type { Store } from "../store/store";
import type { EventLog } from "./events";
import type { Host, IpSettings } from "./host";

const KEY = "ip";
const NONE = "0.0.0.0";
/** Time for the reply to reach the client at the old address. */
const REPLY_MS = 500;

export const FACTORY_IP: IpSettings = {
  dhcp: false,
  dns: false,
  ip: "192.168.1.12",
  subnet: "255.255.255.0",
  gateway: "192.168.1.1",
  pdns: NONE,
  sdns: NONE,
};

function toNumber(address: string): number {
  return address.split(".").reduce((sum, part) => sum * 256 + Number(part), 0);
}

function checkStatic({ ip, subnet, gateway, dns }: IpSettings): void {
  const size = 2 ** 32 - toNumber(subnet);
  insist(
    Number.isInteger(Math.log2(size)) && size >= 4 && size <= 2 ** 24,
    `subnet ${subnet} is not a netmask from /8 to /30`,
  );
  const network = (address: string) => Math.floor(toNumber(address) / size);
  const isHost = (address: string) => ![0, size - 1].includes(toNumber(address) % size);
  const first = toNumber(ip) >>> 24;
  insist(first > 0 && first !== 127 && first < 224 && isHost(ip), `ip ${ip} is not an address that a host can have`);
  const isReachable = network(gateway) === network(ip) && isHost(gateway) && gateway !== ip;
  insist(gateway === NONE || isReachable, `gateway ${gateway} is not another host in the subnet of ${ip}`);
  insist(!dns, "dns can be true only together with dhcp");
}

interface Parts {
  store: Store;
  host: Host;
  events: EventLog;
  timers: Timers;
  log: Log;
}

/** The IP settings. They are always stored, and put in force where the host allows. */
export class Network {
  private readonly mutex = new Mutex();

  constructor(private readonly parts: Parts) {}

  get settings(): IpSettings {
    return this.parts.store.settings.get<IpSettings>(KEY) ?? FACTORY_IP;
  }

  /** Returns once the settings are stored. Putting them in force follows. */
  change(changes: Partial<IpSettings>): void {
    const { store, host, events, log } = this.parts;
    const before = this.settings;
    const after = { ...before, ...changes };
    if (!after.dhcp) checkStatic(after);
    store.settings.set(KEY, after);
    if (after.dhcp !== before.dhcp || (!after.dhcp && after.ip !== before.ip))
      events.raise("addressChanged", after.dhcp ? "DHCP" : after.ip);
    if (!host.network || Bun.deepEquals(before, after)) return;
    this.mutex
      .run(() => this.apply(after, before))
      .catch((error) => log(`the network is not set up: ${messageOf(error)}`));
  }

  private async apply(after: IpSettings, before: IpSettings): Promise<void> {
    const { store, host, events, timers, log } = this.parts;
    await sleep(timers, REPLY_MS);
    try {
      await host.network?.apply(after);
    } catch (error) {
      log(`the new IP settings failed (${messageOf(error)}); going back to the old ones`);
      if (Bun.deepEquals(this.settings, after)) store.settings.set(KEY, before);
      events.raise("addressChanged", before.dhcp ? "DHCP" : before.ip);
      await host.network?.apply(before);
    }
  }
}
