import { networkInterfaces } from "node:os";
import { messageOf } from "../../src/core/errors";
import type { Log } from "../../src/core/log";
import { Mutex } from "../../src/core/mutex";
import { type HostNetwork, type IpSettings, NO_ADDRESS } from "../../src/system/host";
import { BusyboxError, busybox } from "./busybox";
import type { Lease } from "./dhcp";
import { startDhcp } from "./dhcp";
import { NameServers } from "./name-servers";
import { setRoutes } from "./routes";

const FIRST_LEASE_TIMEOUT_MS = 30_000;

/** A lease's address with its prefix length, such as 192.0.2.7/24. */
function cidrOf({ ip, subnet }: Lease): string {
  const leadingOnes = (octet: string) => Math.clz32(~(Number(octet) << 24));
  const prefixLength = subnet.split(".").reduce((bits, octet) => bits + leadingOnes(octet), 0);
  return `${ip}/${prefixLength}`;
}

/** One Ethernet interface, which the gateway alone manages. */
export class ManagedInterface implements HostNetwork {
  private readonly mutex = new Mutex();
  private readonly nameServers: NameServers | undefined;
  private stopDhcp: (() => Promise<void>) | undefined;
  private abandonWait = () => {};

  constructor(
    private readonly name: string,
    resolvConf: string | undefined,
    private readonly log: Log,
  ) {
    this.nameServers = resolvConf === undefined ? undefined : new NameServers(resolvConf, log);
  }

  get address(): string | undefined {
    return this.presentAddresses()[0]?.address;
  }

  async apply(settings: IpSettings, mustVerify: boolean): Promise<void> {
    await busybox("ip", "link", "set", this.name, "up");
    if (mustVerify && !settings.dhcp && settings.ip !== this.address) await this.requireFree(settings.ip);
    await this.close();
    const nameServers = [settings.pdns, settings.sdns].filter((server) => server !== NO_ADDRESS);
    const router = settings.gateway === NO_ADDRESS ? undefined : settings.gateway;
    if (!settings.dhcp) return this.configure({ ...settings, router, nameServers });

    const { promise: leased, resolve, reject } = Promise.withResolvers<void>();
    this.stopDhcp = startDhcp(this.name, (lease) => {
      const wanted = lease && (settings.dns ? lease : { ...lease, nameServers });
      this.configure(wanted).then(resolve, (error) => this.log.warn(`the DHCP lease is unusable: ${messageOf(error)}`));
    });
    if (!mustVerify) return;
    const timeout = setTimeout(() => reject(new Error("no DHCP server answered")), FIRST_LEASE_TIMEOUT_MS);
    this.abandonWait = resolve;
    await leased.finally(() => clearTimeout(timeout));
  }

  /** Stops DHCP. The address stays, so that the board can still be reached. */
  async close(): Promise<void> {
    this.abandonWait();
    this.nameServers?.stop();
    await this.stopDhcp?.();
    this.stopDhcp = undefined;
  }

  private presentAddresses() {
    return networkInterfaces()[this.name]?.filter(({ family }) => family === "IPv4") ?? [];
  }

  private async requireFree(ip: string): Promise<void> {
    await busybox("arping", "-D", "-c", "2", "-w", "2", "-I", this.name, ip).catch((error) => {
      // arping ends with 1 both for an answer and for a failure of its own, so only its output tells them apart.
      const wasAnswered = error instanceof BusyboxError && /reply from/i.test(error.stdout);
      throw wasAnswered ? new Error(`another device already has ${ip}`) : error;
    });
  }

  private configure(lease: Lease | undefined): Promise<void> {
    const device = ["dev", this.name];
    return this.mutex.run(async () => {
      // An address that stays is not touched, so that a renewal or a restart breaks no connection.
      const presentCidrs = this.presentAddresses().map(({ cidr }) => cidr);
      if (!lease || presentCidrs.join() !== cidrOf(lease)) {
        await busybox("ip", "-4", "address", "flush", ...device);
        if (!lease) return;
        await busybox("ip", "address", "add", cidrOf(lease), "broadcast", "+", ...device);
        // Neighbours may remember another board at this address. Without a cable there is nobody to tell.
        await busybox("arping", "-U", "-c", "1", "-w", "0", "-I", this.name, lease.ip).catch(() => {});
      }
      await setRoutes(this.name, cidrOf(lease), lease.router);
      this.nameServers?.set(lease.nameServers);
    });
  }
}
