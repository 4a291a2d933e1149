import { MAX_TRIES, RetryPolicy } from "../../bus/retry-policy";
import { type ScanObserver, scanAddresses } from "../../bus/scan";
import { G13Error, hasCode } from "../../core/errors";
import type { Probe } from "../../model/driver";
import type { MeterAddress } from "../../model/registration";
import { ModbusClient } from "./client";
import { readSerialNumber } from "./identity";
import type { ModbusMaster } from "./master";
import { readQuantities } from "./reader";
import type { ModbusSettings } from "./settings";

export interface ModbusAddress extends MeterAddress {
  address: number;
  baudRate: number;
  identity: { serialNumber: string };
}

/**
 * The address that a port's test asks. Modbus has none that every meter answers, but most leave the factory with this.
 */
const FACTORY_ADDRESS = 1;

/** How ABB's type designations begin, as "A44" and "B23" do. */
const ABB_TYPE = /^[A-Z]\d\d/;

/** Reads an ABB meter's serial number. It checks the type too, since another maker's registers may hold anything. */
async function identify(client: ModbusClient): Promise<string> {
  const serialNumber = await readSerialNumber(client);
  const { values } = await readQuantities(client, ["TYPE_DESIGNATION"]);
  if (serialNumber && ABB_TYPE.test(String(values.get("TYPE_DESIGNATION")))) return serialNumber;
  throw new G13Error("unsupported", "its registers hold no ABB serial number and type");
}

export function scanModbus(
  master: ModbusMaster,
  addresses: readonly number[],
  settings: ModbusSettings,
  observer: ScanObserver<ModbusAddress>,
): Promise<void> {
  return scanAddresses(addresses, observer, async (address) => {
    const client = new ModbusClient(master, address, settings, new RetryPolicy());
    for (let tries = 1; ; tries++) {
      try {
        const serialNumber = await master.queue.run("background", () => identify(client));
        return await observer.found({ address, baudRate: settings.baudRate, identity: { serialNumber } });
      } catch (error) {
        if (hasCode(error, "silent")) return;
        if (hasCode(error, "garbled") && tries < MAX_TRIES) continue;
        if (!hasCode(error, "garbled", "unsupported", "refused", "meter-error")) throw error;
        const isGarbled = error.code === "garbled";
        const hint = isGarbled ? "two meters share it, or the line's settings are wrong" : "it may not be an ABB meter";
        return observer.problem(`address ${address}: ${error.message}; ${hint}`);
      }
    }
  });
}

/** Tests whether a meter is at the factory address. A Modbus exception counts as an answer. */
export async function probeModbus(master: ModbusMaster): Promise<Probe> {
  const { settings } = master;
  const where = `at address ${FACTORY_ADDRESS}, with ${settings.baudRate} baud and parity ${settings.parity}`;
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
