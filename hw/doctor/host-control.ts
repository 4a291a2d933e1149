import { accessSync, constants, existsSync, readFileSync, statSync } from "node:fs";
import { macAddressOf } from "../network/addresses";
import { busybox, NETWORK_APPLETS } from "../network/busybox";
import { ntpOffsetMs } from "../ntp";
import { check, Fault, type Finding, type Subject } from "./finding";

/** Bit numbers, from linux/capability.h. */
const CAPABILITIES = { CAP_NET_ADMIN: 12, CAP_SYS_TIME: 25 };
const AS_ROOT = "run it as root, as the service does";

function requireCapability(name: keyof typeof CAPABILITIES): void {
  const status = readFileSync("/proc/self/status", "utf8");
  const effective = BigInt(`0x${/CapEff:\s*(\w+)/.exec(status)?.[1] ?? 0}`);
  const bit = 1n << BigInt(CAPABILITIES[name]);
  if ((effective & bit) === 0n) throw new Fault(`this user lacks ${name}`, AS_ROOT);
}

/** Checks that a device can be used, without opening it, which would arm a watchdog. */
function examineDevice(path: string): string {
  if (!statSync(path).isCharacterDevice()) throw new Error(`${path} is not a device`);
  accessSync(path, constants.R_OK | constants.W_OK);
  return path;
}

/** Finds another network manager on the interface, by the state files that each keeps. */
function otherManagerFault(name: string): Fault | undefined {
  const index = readFileSync(`/sys/class/net/${name}/ifindex`, "utf8").trim();
  const fileMatches = (path: string, pattern: RegExp) => existsSync(path) && pattern.test(readFileSync(path, "utf8"));
  if (fileMatches(`/run/NetworkManager/devices/${index}`, /^managed=true/m))
    return new Fault(
      `NetworkManager also manages ${name}`,
      `add unmanaged-devices=interface-name:${name} under [keyfile] in NetworkManager.conf`,
    );
  if (fileMatches(`/run/systemd/netif/links/${index}`, /^ADMIN_STATE=configur/m))
    return new Fault(`systemd-networkd also manages ${name}`, "set Unmanaged=yes under [Link] in its .network file");
  return undefined;
}

export async function* examineHostControl({ profile }: Subject): AsyncGenerator<Finding> {
  const { interface: name, resolv_conf } = profile.network ?? {};
  const { set, rtc, ntp } = profile.clock ?? {};
  const { power, watchdog } = profile;
  if (name) {
    yield await check("network.interface", 'name one that "ip link" lists', () => {
      const mac = macAddressOf(name);
      requireCapability("CAP_NET_ADMIN");
      const otherManager = otherManagerFault(name);
      if (otherManager) throw otherManager;
      return `${name}, ${mac}`;
    });
    yield await check("network", "install BusyBox: apt install busybox", async () => {
      const applets = (await busybox("--list")).split("\n");
      const missing = NETWORK_APPLETS.filter((applet) => !applets.includes(applet));
      if (missing.length > 0) throw new Error(`busybox lacks ${missing.join(", ")}`);
      return `busybox has ${NETWORK_APPLETS.join(", ")}`;
    });
  }
  if (resolv_conf) {
    yield await check("network.resolv_conf", "make it a plain file that root may write", () => {
      accessSync(resolv_conf, constants.W_OK);
      return resolv_conf;
    });
  }
  if (set) {
    yield await check("clock.set", AS_ROOT, () => {
      requireCapability("CAP_SYS_TIME");
      return `allowed; the time zone is ${Intl.DateTimeFormat().resolvedOptions().timeZone}`;
    });
  }
  if (rtc) yield await check("clock.rtc", "enable the board's RTC, or remove the key", () => examineDevice(rtc));
  if (ntp) {
    yield await check("clock.ntp", "check the name, the name servers and the route to it", async () => {
      const offsetMs = await ntpOffsetMs(ntp);
      return `${ntp} is ${(offsetMs / 1000).toFixed(1)} s ahead of this board`;
    });
  }
  if (power?.reboot) {
    yield await check("power.reboot", AS_ROOT, () => {
      if (process.geteuid?.() !== 0) throw new Error("only root may ask init to reboot");
      return "allowed";
    });
  }
  const device = watchdog?.device;
  if (device)
    yield await check("watchdog.device", "load the watchdog's driver, or remove the section", () =>
      examineDevice(device),
    );
}
