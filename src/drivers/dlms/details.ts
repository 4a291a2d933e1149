// Reads a DLMS meter's clock and settings.

import { shift } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import * as layouts from "../../devices/abb/cosem-layouts";
import { IO_PORTS, type QuantityId, quantity } from "../../model/catalogue/quantities";
import { type Alarm, LIMITS } from "../../model/catalogue/settings";
import type { DetailReaders, Details } from "../../model/details";
import { dataIn } from "../../protocol/dlms/apdu";
import { attributeOf, Calendar, Clock, Monitor, Profile, SpecialDays } from "../../protocol/dlms/cosem";
import { decimalOf, itemsOf } from "../../protocol/dlms/data";
import { wallClockMs } from "../../protocol/dlms/date-time";
import { BOOLEAN, ENUM, list, U32 } from "../../protocol/dlms/layout";
import type { Obis } from "../../protocol/dlms/obis";
import { CAPTURE_OBJECTS } from "../../protocol/dlms/profile";
import { meterLacks, unknownQuantity } from "../errors";
import type { DlmsClient } from "./client";
import type { DlmsDevice } from "./device";
import type { Directory } from "./directory";
import { readHarmonics } from "./harmonics";
import { readLoadChannelPlaces } from "./load-channels";
import { readScalers } from "./scalers";
import { supportOf } from "./support";
import { valueColumns } from "./value-columns";

type Read<Name extends keyof Details> = (client: DlmsClient, directory: Directory) => Promise<Details[Name]>;

const SUMMER_TIME_BIT = 0x80;

function requireQuantityIn(directory: Directory, obis: Obis): QuantityId {
  const id = directory.quantityIn(obis);
  if (!id) throw unknownQuantity(obis);
  return id;
}

const readSupport: Read<"support"> = async (client, directory) => {
  // The directory may be a day old, so ask the meter something: one that is offline must give an error.
  await client.ping();
  return supportOf(directory);
};

const readClock: Read<"clock"> = async (client, directory) => {
  const clock = directory.require("METER_CLOCK", "clock");
  const time = layouts.DATE_TIME.read(await client.get(attributeOf(clock, Clock.time)));
  const ruleAttributes = [Clock.summerEnabled, Clock.summerStart, Clock.summerEnd];
  const rules = await client.getMany(ruleAttributes.map((attribute) => attributeOf(clock, attribute)));
  const [enabled, start, end] = rules.map(dataIn);
  const { read } = layouts.SUMMER_TIME_RULE;
  return {
    time: wallClockMs(time),
    isSummer: time.status === undefined ? undefined : (time.status & SUMMER_TIME_BIT) !== 0,
    summerTime: enabled && start && end && { enabled: BOOLEAN.read(enabled), start: read(start), end: read(end) },
  };
};

const readIoPortFunctions: Read<"ioPortFunctions"> = async (client, directory) => {
  const objects = directory.series("PORT_FUNCTION", "I/O configuration", IO_PORTS.length);
  const values = await client.getAll(objects.map((object) => attributeOf(object)));
  return values.map(ENUM.read);
};

const readPulseOutputs: Read<"pulseOutputs"> = async (client, directory) => {
  const objects = directory.series("PULSE_OUTPUT", "pulse outputs", LIMITS.pulseOutputs);
  const values = await client.getAll(objects.map((object) => attributeOf(object)));
  return values.map(layouts.PULSE_OUTPUT.read);
};

const readAlarms: Read<"alarms"> = async (client, directory) => {
  const monitors = directory.series("ALARM_MONITOR", "alarms", LIMITS.alarms);
  const monitored = await client.getAll(monitors.map((monitor) => attributeOf(monitor, Monitor.monitored)));
  const alarms: (Alarm | undefined)[] = monitors.map(() => undefined);
  for (const [index, monitor] of monitors.entries()) {
    const object = layouts.MONITORED_VALUE.read(monitored[index]);
    if (object.obis === directory.code("NO_ALARM")?.obis) continue;
    const id = requireQuantityIn(directory, object.obis);
    const action = directory.require("ALARM_ACTION", "alarm settings", index + 1);
    const [thresholds, settings] = await client.getAll([attributeOf(monitor, Monitor.thresholds), attributeOf(action)]);
    const [scaler = 0] = await readScalers(client, [{ object, unit: quantity(id).unit }]);
    const [on, off = on] = (itemsOf(thresholds) ?? []).map(decimalOf);
    if (!on || !off) throw new G13Error("malformed", `alarm ${index + 1} has no thresholds`);
    alarms[index] = {
      quantity: id,
      onThreshold: shift(on, scaler),
      offThreshold: shift(off, scaler),
      ...layouts.ALARM_ACTION.read(settings),
    };
  }
  return alarms;
};

const readLoadChannels: Read<"loadChannels"> = async (client, directory) => {
  const places = await readLoadChannelPlaces(client, directory);
  if (places.length === 0) throw meterLacks("load profile");
  const profiles = [...new Set(places.map((place) => place?.profile))].filter((profile) => profile !== undefined);
  const sizes = await client.getAll(
    profiles.flatMap((profile) => [attributeOf(profile, Profile.period), attributeOf(profile, Profile.capacity)]),
  );
  return places.map((place) => {
    if (!place?.quantity) return undefined;
    const [interval, capacity] = sizes.slice(2 * profiles.indexOf(place.profile));
    return { interval: U32.read(interval), quantity: place.quantity, capacity: U32.read(capacity) };
  });
};

export const readDemandSettings: Read<"demandSettings"> = async (client, directory) => {
  const object = directory.require("DEMAND_SETTINGS", "demand");
  const settings = layouts.DEMAND_SETTINGS.read(await client.get(attributeOf(object)));
  const channels = settings.channels.map((channel) => ({
    ...channel,
    quantity: requireQuantityIn(directory, channel.quantity),
  }));
  return { ...settings, channels };
};

const readPreviousValuesSettings: Read<"previousValuesSettings"> = async (client, directory) => {
  const profile = directory.require("PREVIOUS_VALUES", "previous values");
  const schedule = directory.require("PREVIOUS_VALUES_PERIOD", "settings of previous values");
  const [columns, period] = await client.getAll([attributeOf(profile, Profile.columns), attributeOf(schedule)]);
  const quantities = valueColumns(directory, CAPTURE_OBJECTS.read(columns)).map(({ id }) => id);
  return { ...layouts.PERIOD.read(period), quantities };
};

const readTariffInputs: Read<"tariffInputs"> = async (client, directory) => {
  const object = directory.require("TARIFF_INPUTS", "tariff inputs");
  return layouts.TARIFF_INPUTS.read(await client.get(attributeOf(object)));
};

const readCalendar: Read<"calendar"> = async (client, directory) => {
  const calendar = directory.require("CALENDAR", "tariff calendar");
  const tables = [Calendar.days, Calendar.weeks, Calendar.seasons];
  const [days, weeks, seasons] = await client.getAll(tables.map((attribute) => attributeOf(calendar, attribute)));
  return {
    days: layouts.dayProfiles("").read(days),
    weeks: layouts.WEEK_PROFILES.read(weeks),
    seasons: layouts.SEASONS.read(seasons),
  };
};

const readSpecialDays: Read<"specialDays"> = async (client, directory) => {
  const table = directory.require("SPECIAL_DAYS", "special days");
  const entries = await client.get(attributeOf(table, SpecialDays.entries));
  return list(layouts.SPECIAL_DAY).read(entries);
};

export function dlmsDetails(device: DlmsDevice): DetailReaders {
  return {
    support: () => device.talk(readSupport),
    clock: () => device.talk(readClock),
    voltageHarmonics: () => device.talk((client, directory) => readHarmonics(client, directory, "voltage")),
    currentHarmonics: () => device.talk((client, directory) => readHarmonics(client, directory, "current")),
    ioPortFunctions: () => device.talk(readIoPortFunctions),
    pulseOutputs: () => device.talk(readPulseOutputs),
    alarms: () => device.talk(readAlarms),
    loadChannels: () => device.talk(readLoadChannels),
    demandSettings: () => device.talk(readDemandSettings),
    previousValuesSettings: () => device.talk(readPreviousValuesSettings),
    tariffInputs: () => device.talk(readTariffInputs),
    calendar: () => device.talk(readCalendar),
    specialDays: () => device.talk(readSpecialDays),
  };
}
