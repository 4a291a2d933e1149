import { realpathSync } from "node:fs";
import type { PortHardware } from "../../src/model/port";
import { listAdapters } from "./adapters";
import { parseConverterAddress } from "./tcp-converter";
import { isUrl, transportSource } from "./transport-source";
import { requireTty } from "./tty-check";

/**
 * A name that all addresses of one device share. Links, such as those in /dev/serial/by-id, are followed while they
 * exist. Host names are not looked up, so a converter's name and its IP address count as two devices.
 */
function deviceOf(address: string): string {
  try {
    if (!isUrl(address)) return realpathSync(address);
    const { host, port } = parseConverterAddress(address);
    const name = host.toLowerCase();
    return `${name === "localhost" ? "127.0.0.1" : name} ${port}`;
  } catch {
    return address;
  }
}

export const portHardware: PortHardware = {
  transport: ({ address, settings }) => transportSource(address, settings),
  requirePortAddress(address) {
    if (isUrl(address)) parseConverterAddress(address);
    else requireTty(address);
  },
  deviceOf,
  adapters: () => listAdapters(),
};
