import { MAX_TRIES, RetryPolicy } from "../../bus/retry-policy";
import { type ScanObserver, scanAddresses } from "../../bus/scan";
import { G13Error, hasCode } from "../../core/errors";
import type { ModbusProfile } from "../../devices/formats/modbus-schema";
import type { Probe } from "../../model/driver";
import { ABB_TYPE } from "./abb-types";
import type { ModbusAddress } from "./address";
import { ModbusClient } from "./client";
import { readSerialNumber, readTypeDesignation } from "./identity";
import type { ModbusMaster } from "./master";
import { suggestProfiles } from "./profiles/suggest";
import type { ModbusSettings } from "./settings";

/**
 * The address that a port's test asks. Modbus has none that every meter answers, but most leave the factory with this.
 */
const FACTORY_ADDRESS = 1;

/** One address of a line, with the settings to talk to it. */
export interface Unit {
  master: ModbusMaster;
  address: number;
  settings: ModbusSettings;
}

/** Reads an ABB meter's serial number. It checks the type too, since another maker's registers may hold anything. */
async function identify(client: ModbusClient): Promise<ModbusAddress["identity"]> {
  const serialNumber = await readSerialNumber(client);
  const type = await readTypeDesignation(client);
  if (serialNumber && type && ABB_TYPE.test(type)) return { serialNumber, type };
  throw new G13Error("unsupported", "its registers hold no ABB serial number and type");
}

/** The ABB meter at an address. Undefined if something else answers there, and an error if nothing does. */
export async function findAbbMeter({ master, address, settings }: Unit): Promise<ModbusAddress | undefined> {
  const client = new ModbusClient(master, address, settings, new RetryPolicy());
  for (let tries = 1; ; tries++) {
    try {
      const identity = await master.queue.run("background", () => identify(client));
      return { address, baudRate: settings.baudRate, identity };
    } catch (error) {
      if (hasCode(error, "garbled") && tries < MAX_TRIES) continue;
      if (hasCode(error, "unsupported", "refused")) return undefined;
      throw error;
    }
  }
}

/** Each read is a turn of its own, so that polls go on meanwhile. */
export function suggestionsFor(
  { master, address, settings }: Unit,
  profiles: readonly ModbusProfile[],
): Promise<string[]> {
  const client = new ModbusClient(master, address, settings, new RetryPolicy());
  return suggestProfiles(profiles, (...read) => master.queue.run("background", () => client.readIfPresent(...read)));
}

export function needsProfile(address: number, suggestions: readonly string[]): string {
  const guess = suggestions.length > 0 ? `it may be ${suggestions.join(" or ")}` : "no profile gives plausible values";
  return `address ${address} answers, but is no ABB meter of the A or B series; ${guess}. Add it by hand, with its profile`;
}

export function scanModbus(
  line: Omit<Unit, "address">,
  addresses: readonly number[],
  profiles: () => readonly ModbusProfile[],
  observer: ScanObserver<ModbusAddress>,
): Promise<void> {
  return scanAddresses(addresses, observer, async (address) => {
    try {
      const found = await findAbbMeter({ ...line, address });
      if (found) return await observer.found(found);
      const suggestions = await suggestionsFor({ ...line, address }, profiles());
      observer.problem(needsProfile(address, suggestions), { address, suggestions });
    } catch (error) {
      if (hasCode(error, "silent")) return;
      if (!hasCode(error, "garbled", "meter-error")) throw error;
      const hint = error.code === "garbled" ? "; two meters share it, or the line's settings are wrong" : "";
      observer.problem(`address ${address}: ${error.message}${hint}`);
    }
  });
}

/** Tests whether a meter is at the factory address. A Modbus exception counts as an answer. */
export async function probeModbus(master: ModbusMaster): Promise<Probe> {
  const { settings } = master;
  const where = `at address ${FACTORY_ADDRESS} (${master.describeLine(settings)})`;
  const client = new ModbusClient(master, FACTORY_ADDRESS, settings, new RetryPolicy());
  try {
    await master.queue.run("foreground", () => readSerialNumber(client));
  } catch (error) {
    if (hasCode(error, "silent")) {
      return { hasAnswered: false, message: `No meter answers ${where}. A scan tries the other addresses.` };
    }
    if (hasCode(error, "garbled")) {
      return { hasAnswered: true, message: `Damaged answers come ${where}. Check the baud rate and the parity.` };
    }
    if (!hasCode(error, "unsupported", "refused", "meter-error")) throw error;
  }
  return { hasAnswered: true, message: `A meter answers ${where}.` };
}
