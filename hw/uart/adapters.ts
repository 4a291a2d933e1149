// The machine's serial devices, as sysfs and udev list them. None of them is opened.

import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Adapter } from "../../src/model/port";
import { unlessAbsent } from "../unless-absent";

/** A tty's `type` where its driver found no UART. */
const NO_UART = "0";

function readAttribute(folder: string, name: string): string | undefined {
  return unlessAbsent(() => readFileSync(join(folder, name), "utf8").trim()) || undefined;
}

/** The sysfs folder of the USB device that a tty belongs to. */
function usbDeviceOf(ttyFolder: string): string | undefined {
  let folder = unlessAbsent(() => realpathSync(join(ttyFolder, "device"))) ?? "/";
  while (folder !== "/" && !existsSync(join(folder, "idVendor"))) folder = dirname(folder);
  return folder === "/" ? undefined : folder;
}

/** udev's links of one kind, by the name of the tty that each leads to. */
function linksByTty(root: string, kind: "by-id" | "by-path"): Map<string, string> {
  const folder = `/dev/serial/${kind}`;
  const links = new Map<string, string>();
  for (const name of unlessAbsent(() => readdirSync(join(root, folder)).sort()) ?? []) {
    const target = unlessAbsent(() => realpathSync(join(root, folder, name)));
    if (target) links.getOrInsert(basename(target), join(folder, name));
  }
  return links;
}

/** Whether a tty has a UART that can carry a bus. The kernel's console cannot. */
function isUsableUart(ttyFolder: string): boolean {
  const type = readAttribute(ttyFolder, "type");
  return type !== undefined && type !== NO_UART && readAttribute(ttyFolder, "console") !== "Y";
}

function usbDetails(usbFolder: string) {
  const ids = `${readAttribute(usbFolder, "idVendor")}:${readAttribute(usbFolder, "idProduct")}`;
  return {
    maker: readAttribute(usbFolder, "manufacturer"),
    product: readAttribute(usbFolder, "product") ?? `USB device ${ids}`,
    serial: readAttribute(usbFolder, "serial"),
  };
}

/** Lists the serial devices, USB adapters first. `root` is where /sys and /dev are. */
export function listAdapters(root = "/"): Adapter[] {
  const byId = linksByTty(root, "by-id");
  const byPath = linksByTty(root, "by-path");
  const names = unlessAbsent(() => readdirSync(join(root, "sys/class/tty"))) ?? [];
  const ttys = names.sort().map((name) => {
    const folder = join(root, "sys/class/tty", name);
    const usbFolder = usbDeviceOf(folder);
    return { name, folder, usbFolder, details: usbFolder ? usbDetails(usbFolder) : undefined };
  });

  const usb: Adapter[] = [];
  const builtIn: Adapter[] = [];
  for (const { name, folder, usbFolder, details } of ttys) {
    const device = `/dev/${name}`;
    if (details) {
      // Adapters with no serial number of their own share one by-id name, which may lead to either after a restart.
      const hasTwin = ttys.some((other) => other.usbFolder !== usbFolder && Bun.deepEquals(other.details, details));
      const uniqueIdLink = hasTwin ? undefined : byId.get(name);
      const address = uniqueIdLink ?? byPath.get(name) ?? device;
      usb.push({ address, device, kind: "usb", ...details });
    } else if (isUsableUart(folder) && existsSync(join(root, device))) {
      builtIn.push({ address: device, device, kind: "built-in" });
    }
  }
  return [...usb, ...builtIn];
}
