import { type Decimal, shift } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import * as layouts from "../../devices/abb/cosem-layouts";
import type { ObjectName } from "../../devices/abb/cosem-objects";
import { IO_PORTS, type QuantityId, quantitiesInResource, quantity } from "../../model/catalogue/quantities";
import { type Alarm, LIMITS } from "../../model/catalogue/settings";
import type { DetailReaders, Details, Harmonics, MeterClock } from "../../model/details";
import {
  Calendar,
  ClassId,
  Clock,
  DEVICE_NAME,
  Monitor,
  Profile,
  Register,
  SpecialDays,
} from "../../protocol/dlms/cosem";
import { decimalOf, itemsOf } from "../../protocol/dlms/data";
import { wallClockMs } from "../../protocol/dlms/date-time";
import { BOOLEAN, ENUM, type Layout, list, U32 } from "../../protocol/dlms/layout";
import { type Obis, withGroupE } from "../../protocol/dlms/obis";
import { CAPTURE_OBJECTS, type CaptureObject } from "../../protocol/dlms/profile";
import { type DlmsClient, isAbsent } from "./client";
import { at, type DlmsDevice, getAll, readScalers, scalerOf } from "./device";
import { type Directory, required } from "./directory";
import { supportOf } from "./support";

type Read<Value> = (client: DlmsClient, directory: Directory) => Promise<Value>;

const SUMMER_TIME_BIT = 0x80;

/** A setting that names a quantity we cannot name must not be shown as some other. */
function knownQuantity(directory: Directory, obis: Obis): QuantityId {
  const id = directory.quantityIn(obis);
  if (!id)
    throw new G13Error("unsupported", `the meter is set to follow ${obis}, which is none of the API's quantities`);
  return id;
}

/** The columns of a profile that hold a quantity's value. */
export function valueColumns(directory: Directory, columns: readonly CaptureObject[]) {
  return columns.flatMap((object, index) => {
    const id = object.attribute === Register.value ? directory.quantityIn(object.obis) : undefined;
    return id ? { index, id, object, unit: quantity(id).unit } : [];
  });
}

const readClock: Read<MeterClock> = async (client, directory) => {
  const object = directory.require("METER_CLOCK", "clock");
  const time = layouts.DATE_TIME.read(await client.get(at(object, Clock.time)));
  const rules = await client.getMany(
    [Clock.summerEnabled, Clock.summerStart, Clock.summerEnd].map((number) => at(object, number)),
  );
  const [enabled, start, end] = rules.map((result) => ("value" in result ? result.value : undefined));
  const { read } = layouts.SUMMER_TIME_RULE;
  return {
    time: wallClockMs(time),
    isSummer: time.status === undefined ? undefined : (time.status & SUMMER_TIME_BIT) !== 0,
    summerTime: enabled && start && end && { enabled: BOOLEAN.read(enabled), start: read(start), end: read(end) },
  };
};

/** Each order has the THD's code with its number in group E. */
function readHarmonics(kind: "voltage" | "current"): Read<Harmonics> {
  return async (client, directory) => {
    const harmonics = new Map();
    for (const { id } of quantitiesInResource(`harmonics/${kind}`)) {
      const thd = directory.holder(id);
      if (!thd) continue;
      const orders = Array.from({ length: LIMITS.harmonics - 1 }, (_, index) => withGroupE(thd.obis, () => index + 2));
      const objects = [thd, ...orders.map((obis) => ({ classId: ClassId.register, obis }))];
      const results = await client.getMany(objects.flatMap((object) => [at(object), at(object, Register.scalerUnit)]));
      if (results.every((result) => "error" in result && isAbsent(result.error))) continue;
      const data = results.map((result) => ("value" in result ? result.value : undefined));
      const [total, ...values] = objects.map((object, index): Decimal | undefined => {
        const [value, scaler] = [decimalOf(data[2 * index]), scalerOf(object, data[2 * index + 1], "%", id)];
        return value && typeof scaler === "number" ? shift(value, scaler) : undefined;
      });
      harmonics.set(id, { thd: total, orders: values });
    }
    return required(harmonics.size > 0 ? harmonics : undefined, `${kind} harmonics`);
  };
}

function readSeries<Value>(name: ObjectName, what: string, most: number, layout: Layout<Value>): Read<Value[]> {
  return async (client, directory) =>
    (
      await getAll(
        client,
        directory.series(name, what, most).map((object) => at(object)),
      )
    ).map(layout.read);
}

const readAlarms: Read<Details["alarms"]> = async (client, directory) => {
  const monitors = directory.series("ALARM_MONITOR", "alarms", LIMITS.alarms);
  const monitored = await getAll(
    client,
    monitors.map((monitor) => at(monitor, Monitor.monitored)),
  );
  const alarms: (Alarm | undefined)[] = monitors.map(() => undefined);
  for (const [index, monitor] of monitors.entries()) {
    const object = layouts.MONITORED_VALUE.read(monitored[index]);
    if (object.obis === directory.code("NO_ALARM")?.obis) continue;
    const id = knownQuantity(directory, object.obis);
    const action = directory.require("ALARM_ACTION", "alarm settings", index + 1);
    const [thresholds, settings] = await getAll(client, [at(monitor, Monitor.thresholds), at(action)]);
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

const readLoadChannels: Read<Details["loadChannels"]> = async (client, directory) => {
  const profiles = directory.series("LOAD_PROFILE", "load profile", LIMITS.loadChannels);
  const attributes = [Profile.columns, Profile.period, Profile.capacity];
  const answers = await getAll(
    client,
    profiles.flatMap((profile) => attributes.map((number) => at(profile, number))),
  );
  return profiles.map(() => {
    const [columns, interval, capacity] = answers.splice(0, attributes.length);
    const [column] = valueColumns(directory, CAPTURE_OBJECTS.read(columns));
    return column && { interval: U32.read(interval), quantity: column.id, capacity: U32.read(capacity) };
  });
};

export const readDemandSettings: Read<Details["demandSettings"]> = async (client, directory) => {
  const settings = layouts.DEMAND_SETTINGS.read(await client.get(at(directory.require("DEMAND_SETTINGS", "demand"))));
  const channels = settings.channels.map((channel) => ({
    ...channel,
    quantity: knownQuantity(directory, channel.quantity),
  }));
  return { ...settings, channels };
};

const READS: { [Name in keyof Details]: Read<Details[Name]> } = {
  async support(client, directory) {
    // The directory may be a day old, and a meter that is offline must give an error.
    await client.get(DEVICE_NAME);
    return supportOf(directory);
  },
  clock: readClock,
  voltageHarmonics: readHarmonics("voltage"),
  currentHarmonics: readHarmonics("current"),
  ioPortFunctions: readSeries("PORT_FUNCTION", "I/O configuration", IO_PORTS.length, ENUM),
  pulseOutputs: readSeries("PULSE_OUTPUT", "pulse outputs", LIMITS.pulseOutputs, layouts.PULSE_OUTPUT),
  alarms: readAlarms,
  loadChannels: readLoadChannels,
  demandSettings: readDemandSettings,
  async previousValuesSettings(client, directory) {
    const profile = directory.require("PREVIOUS_VALUES", "previous values");
    const schedule = directory.require("PREVIOUS_VALUES_PERIOD", "settings of previous values");
    const [columns, period] = await getAll(client, [at(profile, Profile.columns), at(schedule)]);
    const quantities = valueColumns(directory, CAPTURE_OBJECTS.read(columns)).map(({ id }) => id);
    return { ...layouts.PERIOD.read(period), quantities };
  },
  tariffInputs: async (client, directory) =>
    layouts.TARIFF_INPUTS.read(await client.get(at(directory.require("TARIFF_INPUTS", "tariff inputs")))),
  async calendar(client, directory) {
    const object = directory.require("CALENDAR", "tariff calendar");
    const tables = [Calendar.days, Calendar.weeks, Calendar.seasons];
    const [days, weeks, seasons] = await getAll(
      client,
      tables.map((number) => at(object, number)),
    );
    return {
      days: layouts.dayProfiles("").read(days),
      weeks: layouts.WEEK_PROFILES.read(weeks),
      seasons: layouts.SEASONS.read(seasons),
    };
  },
  specialDays: async (client, directory) =>
    list(layouts.SPECIAL_DAY).read(
      await client.get(at(directory.require("SPECIAL_DAYS", "special days"), SpecialDays.entries)),
    ),
};

export function dlmsDetails(device: DlmsDevice): DetailReaders {
  const readers = Object.entries(READS).map(([name, read]) => [name, () => device.talk<unknown>(read)]);
  return Object.fromEntries(readers) as DetailReaders;
}
