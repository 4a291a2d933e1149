import * as items from "../../devices/abb/modbus-items";
import * as layout from "../../devices/abb/modbus-layout";
import { CLOCK_REGISTER, MODBUS_PLACES, MODBUS_RESETS, MODBUS_WRITABLE } from "../../devices/abb/modbus-map";
import type { QuantityId } from "../../model/catalogue/quantities";
import type { Change, Write } from "../../model/changes";
import { integerBytes, timeBytes } from "../../protocol/modbus/registers";
import { meterLacks } from "../errors";
import type { ModbusClient } from "./client";
import type { ModbusDevice } from "./device";
import { readQuantities } from "./read-quantities";
import { readCalendar, readClock, readSpecialDays, readTariffInputs } from "./read-settings";
import { readPresent } from "./register-reads";
import {
  alarmSteps,
  calendarSteps,
  clearSteps,
  confirmed,
  demandSteps,
  exactDigits,
  loadSteps,
  previousValuesSteps,
  pulseSteps,
  type Step,
  specialDaySteps,
  summerTimeSteps,
  unconfirmed,
  word,
} from "./write-steps";

async function requireQuantities(client: ModbusClient, ids: readonly QuantityId[]): Promise<void> {
  const { values } = await readQuantities(client, ids);
  const missing = ids.find((id) => !values.has(id));
  if (missing) throw meterLacks(missing);
}

/** Throws unless the meter keeps logs of values. Its load profile is taken as the sign of all three. */
async function requireValueLogs(client: ModbusClient, what: string): Promise<void> {
  await readPresent(client, layout.LoadSetting.select, 1, what);
}

function quantitiesOf(channels: readonly { quantity: QuantityId }[]): QuantityId[] {
  return channels.map(({ quantity }) => quantity);
}

/** The steps of a change. It first reads from the meter, to refuse what the meter lacks before anything is written. */
async function plan(client: ModbusClient, change: Change): Promise<Step[]> {
  switch (change.kind) {
    case "number": {
      const place = MODBUS_PLACES.get(change.id);
      const isConfirmed = MODBUS_WRITABLE.get(change.id);
      if (!place || isConfirmed === undefined) throw meterLacks(`way to write ${change.id}`);
      await requireQuantities(client, [change.id]);
      const digits = exactDigits(change.value, change.id, place.exponent);
      return [{ register: place.register, data: integerBytes(digits, place.words), isConfirmed }];
    }
    case "reset": {
      const command = MODBUS_RESETS.get(change.id);
      if (!command) throw meterLacks(`way to reset ${change.id}`);
      await requireQuantities(client, [change.id]);
      return [{ ...command, data: word(1) }];
    }
    case "time":
      await readClock(client);
      return [confirmed(CLOCK_REGISTER, timeBytes(change.time))];
    case "summerTime":
      await readClock(client);
      return summerTimeSteps(change);
    case "clear":
      await requireValueLogs(client, change.log.replace("-", " "));
      return clearSteps(change);
    case "ioPortFunction": {
      const register = layout.PORT_FUNCTION + change.port - 1;
      await readPresent(client, register, 1, `port ${change.port}`);
      return [unconfirmed(register, word(change.function))];
    }
    case "pulseOutput":
      await readPresent(client, layout.PORT_FUNCTION + change.number - 1, 1, `pulse output ${change.number}`);
      return pulseSteps(change.number, change.output);
    case "alarm":
      await readPresent(client, layout.AlarmSetting.select, 1, "alarms");
      if (change.alarm) await requireQuantities(client, [change.alarm.quantity]);
      return alarmSteps(change.number, change.alarm);
    case "previousValuesSettings":
      await requireValueLogs(client, "previous values");
      await requireQuantities(client, change.settings.quantities);
      return previousValuesSteps(change.settings);
    case "loadChannels":
      await requireValueLogs(client, "load profile");
      await requireQuantities(client, quantitiesOf(change.channels));
      return loadSteps(change.channels);
    case "demandSettings":
      await requireValueLogs(client, "demand");
      await requireQuantities(client, quantitiesOf(change.settings.channels));
      return demandSteps(change.settings);
    case "tariffInputs":
      await readTariffInputs(client);
      return [unconfirmed(layout.TARIFF_INPUTS, items.INPUT_TARIFFS.write(change.tariffs))];
    case "calendar":
      return calendarSteps(change.calendar, await readCalendar(client));
    case "specialDay":
      return specialDaySteps(change.day, await readSpecialDays(client));
  }
}

/** Plans the requests for a change. When it is performed they share one turn, since they move the meter's cursors. */
export async function prepareModbusWrite(device: ModbusDevice, change: Change): Promise<Write> {
  const steps = await device.talk((client) => plan(client, change));
  return {
    isConfirmed: steps.every(({ isConfirmed }) => isConfirmed),
    perform: () =>
      device.talkVerified(async (client) => {
        device.searches.clear();
        for (const { register, data } of steps) await client.write(register, data);
        return undefined;
      }),
  };
}
