import { G13Error } from "../../core/errors";
import { AlarmSetting } from "../../devices/abb/modbus-layout";
import { HARMONIC_BLOCKS } from "../../devices/abb/modbus-map";
import { quantitiesInResource } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import type { DetailReaders, Details, Harmonics } from "../../model/details";
import { meterLacks } from "../errors";
import type { ModbusClient } from "./client";
import type { ModbusDevice } from "./device";
import { readHarmonicBlock } from "./read-quantities";
import {
  readAlarm,
  readCalendar,
  readClock,
  readDemandSettings,
  readIoPortFunctions,
  readLoadChannels,
  readPreviousValuesSettings,
  readPulseOutputs,
  readSpecialDays,
  readTariffInputs,
} from "./read-settings";
import { readPresent } from "./register-reads";
import { readSupport } from "./support";

async function readHarmonics(client: ModbusClient, kind: "voltage" | "current"): Promise<Harmonics> {
  const harmonics = new Map();
  for (const { id } of quantitiesInResource(`harmonics/${kind}`)) {
    const [thd, ...orders] = await readHarmonicBlock(client, HARMONIC_BLOCKS.get(id) ?? 0);
    if (thd || orders.some(Boolean)) harmonics.set(id, { thd, orders });
  }
  if (harmonics.size === 0) throw meterLacks(`${kind} harmonics`);
  return harmonics;
}

/** Reads each alarm in its own turn, so that other meters get the bus in between. */
async function readAlarms(device: ModbusDevice): Promise<Details["alarms"]> {
  await device.talk((client) => readPresent(client, AlarmSetting.select, 1, "alarms"));
  const alarms = [];
  for (let number = 1; number <= LIMITS.alarms; number++) {
    alarms.push(await device.talk((client) => readAlarm(client, number)));
  }
  return alarms;
}

export function modbusDetails(device: ModbusDevice): DetailReaders {
  return {
    support: () => device.talk(readSupport),
    clock: () => device.talk(readClock),
    voltageHarmonics: () => device.talk((client) => readHarmonics(client, "voltage")),
    currentHarmonics: () => device.talk((client) => readHarmonics(client, "current")),
    ioPortFunctions: () => device.talk(readIoPortFunctions),
    alarms: () => readAlarms(device),
    loadChannels: () => device.talk(readLoadChannels),
    demandSettings: () => device.talk(readDemandSettings),
    previousValuesSettings: () => device.talk(readPreviousValuesSettings),
    tariffInputs: () => device.talk(readTariffInputs),
    calendar: () => device.talk(readCalendar),
    specialDays: () => device.talk(readSpecialDays),
    async pulseOutputs() {
      if (device.target.allowsUnverified) return device.talk(readPulseOutputs);
      const reason = "on Modbus, reading the pulse outputs writes to a register that no document confirms";
      throw new G13Error("forbidden", `${reason}; set unverified_writes in the config file to allow it`);
    },
  };
}
