import { G13Error } from "../../core/errors";
import * as items from "../../devices/abb/modbus-items";
import * as layout from "../../devices/abb/modbus-layout";
import { HARMONIC_BLOCKS, MODBUS_PLACES, MODBUS_RESETS, MODBUS_WRITABLE } from "../../devices/abb/modbus-map";
import { ABB_OBIS } from "../../devices/abb/obis-codes";
import type { Capability } from "../../model/catalogue/parameters";
import { IO_PORTS, ioPortQuantities, type QuantityId, quantitiesInResource } from "../../model/catalogue/quantities";
import { type DayProfile, ENERGY_TYPES, LIMITS, NO_IO_PORT } from "../../model/catalogue/settings";
import type { DetailReaders, Details, Harmonics } from "../../model/details";
import type { Obis } from "../../protocol/dlms/obis";
import {
  integerBytes,
  isBlank,
  readInteger,
  readObis,
  readTime,
  readUnsigned,
  sliceRegisters,
} from "../../protocol/modbus/registers";
import { lacking, type ModbusDevice, readList } from "./device";
import type { ModbusClient } from "./master";
import { readHarmonicBlock, readQuantities } from "./reader";

type Read<Name extends keyof Details> = (client: ModbusClient) => Promise<Details[Name]>;

const { AlarmBit, AlarmSetting, DemandSetting, LISTS, LoadSetting, Pulse, SummerSetting } = layout;
const CLOCK = MODBUS_PLACES.get("CLOCK")?.register ?? 0;

/** A setting that names a quantity we cannot name must not be shown as some other. */
function known<Found>(found: Found | undefined, obis: Obis | undefined): Found {
  if (found) return found;
  throw new G13Error("unsupported", `the meter is set to follow ${obis}, which is none of the API's quantities`);
}

const quantityIn = (bytes: Uint8Array) => known(layout.quantityOfObis(readObis(bytes)), readObis(bytes));

/** Thresholds are scaled like the quantity's own register. */
export function thresholdExponent(id: QuantityId): number {
  return MODBUS_PLACES.get(id)?.exponent ?? -1;
}

export async function present(
  client: ModbusClient,
  register: number,
  words: number,
  what: string,
): Promise<Uint8Array> {
  const bytes = await client.read(register, words);
  if (isBlank(bytes)) throw lacking(what);
  return bytes;
}

/** A meter whose clock is not set still has its summer time rules. */
const readClock: Read<"clock"> = async (client) => {
  const now = await client.read(CLOCK, 5);
  const rules = await client.read(SummerSetting.start, 5);
  if (isBlank(sliceRegisters(now, 0, 3)) && isBlank(rules)) throw lacking("clock");
  const isSummer = readUnsigned(now, layout.SUMMER_TIME_ACTIVE - CLOCK);
  const rule = (offset: number) => items.SUMMER_RULE.read(sliceRegisters(rules, offset, 2));
  return {
    time: readTime(now),
    isSummer: isSummer === undefined ? undefined : isSummer === 1,
    summerTime: isBlank(rules) ? undefined : { enabled: readUnsigned(rules, 4) === 1, start: rule(0), end: rule(2) },
  };
};

function readHarmonics(kind: "voltage" | "current") {
  return async (client: ModbusClient): Promise<Harmonics> => {
    const harmonics = new Map();
    for (const { id } of quantitiesInResource(`harmonics/${kind}`)) {
      const [thd, ...orders] = await readHarmonicBlock(client, HARMONIC_BLOCKS.get(id) ?? 0);
      if (thd || orders.some(Boolean)) harmonics.set(id, { thd, orders });
    }
    if (harmonics.size === 0) throw lacking(`${kind} harmonics`);
    return harmonics;
  };
}

const readPortFunctions: Read<"ioPortFunctions"> = async (client) => {
  const bytes = await present(client, layout.PORT_FUNCTION, IO_PORTS.length, "I/O configuration");
  const codes = IO_PORTS.map((port) => readUnsigned(bytes, port - 1));
  return codes.slice(0, codes.findLastIndex((code) => code !== undefined) + 1).map((code) => code ?? NO_IO_PORT);
};

const readPulseOutputs: Read<"pulseOutputs"> = async (client) => {
  const outputs = [];
  for (const [index] of (await readPortFunctions(client)).entries()) {
    await client.write(Pulse.select, integerBytes(index + 1));
    const bytes = await client.read(Pulse.port, Pulse.off - Pulse.port);
    const at = (register: number, words: number) => sliceRegisters(bytes, register - Pulse.port, words);
    const source = readObis(at(Pulse.obis, 3)) && quantityIn(at(Pulse.obis, 3));
    const thousandths = readUnsigned(at(source?.startsWith("REACTIVE") ? Pulse.reactive : Pulse.active, 2), 0, 2) ?? 0;
    outputs.push({
      port: readUnsigned(bytes) || NO_IO_PORT,
      energyType: source ? layout.PULSE_SOURCES.indexOf(source) : ENERGY_TYPES.indexOf("turned_off"),
      frequency: thousandths / 1000,
      length: readUnsigned(at(Pulse.length, 2), 0, 2) ?? 0,
    });
  }
  return outputs;
};

async function readAlarm(client: ModbusClient, number: number): Promise<Details["alarms"][number]> {
  await client.write(AlarmSetting.select, integerBytes(number));
  const bytes = await client.read(AlarmSetting.obis, AlarmSetting.actions + 2 - AlarmSetting.obis);
  if ([undefined, ABB_OBIS.NO_ALARM].includes(readObis(bytes))) return undefined;
  const quantity = quantityIn(bytes);
  const at = (register: number, words: number) => sliceRegisters(bytes, register - AlarmSetting.obis, words);
  const threshold = (offset: number) => {
    const digits = readInteger(at(AlarmSetting.thresholds + offset, 4), true);
    if (digits === undefined) throw new G13Error("malformed", `alarm ${number} has no thresholds`);
    return { digits, exponent: thresholdExponent(quantity) };
  };
  const seconds = (offset: number) => (readUnsigned(at(AlarmSetting.delays, 4), offset, 2) ?? 0) / 1000;
  const [bits = 0, output] = [0, 1].map((offset) => readUnsigned(at(AlarmSetting.actions, 2), offset));
  return {
    quantity,
    onThreshold: threshold(0),
    offThreshold: threshold(4),
    onDelay: seconds(0),
    offDelay: seconds(2),
    log: Boolean(bits & AlarmBit.log),
    output: (bits & AlarmBit.output && output) || NO_IO_PORT,
  };
}

const readLoadChannels: Read<"loadChannels"> = async (client) => {
  await present(client, LoadSetting.select, 1, "load profile");
  const channels = [];
  for (let channel = 1; channel <= LIMITS.loadChannels; channel++) {
    await client.write(LoadSetting.select, integerBytes(channel));
    const bytes = await client.read(LoadSetting.obis, 7);
    const [minutes, capacity] = [readUnsigned(bytes, 3, 2), readUnsigned(bytes, 5, 2)];
    channels.push(
      readObis(bytes) && minutes && capacity
        ? { quantity: quantityIn(bytes), interval: 60 * minutes, capacity }
        : undefined,
    );
  }
  return channels;
};

const readDemandSettings: Read<"demandSettings"> = async (client) => {
  const channels = [];
  for (const obis of await readList(client, LISTS.demand, "demand")) {
    const { quantity, kind } = known(layout.demandOfObis(readObis(obis)), readObis(obis));
    await client.write(DemandSetting.select, obis);
    const levels = Math.min(3, readUnsigned(await client.read(DemandSetting.levels, 1)) ?? 1);
    for (let level = 1; level <= levels; level++) channels.push({ quantity, code: kind | level });
  }
  const bytes = await client.read(DemandSetting.minutes, 3);
  const [interval = 0, subinterval = interval] = [0, 1].map((offset) => readUnsigned(bytes, offset));
  return {
    ...items.PERIOD.read(sliceRegisters(bytes, 2, 1)),
    interval: 60 * interval,
    subinterval: 60 * subinterval,
    channels,
  };
};

/** A day profile's number is its place, so one with no switch points stands for a gap. */
const readCalendar: Read<"calendar"> = async (client) => {
  const count = Math.min(
    LIMITS.dayProfiles,
    readUnsigned(await present(client, layout.DAY_COUNT, 1, "tariff calendar")) ?? 0,
  );
  const days: DayProfile[] = [];
  for (let id = 1; id <= count; id++) {
    const switchPoints = (await readList(client, LISTS.actions, "day profiles")).map(items.SWITCH_POINT.read);
    if (switchPoints.length > 0) days.push({ id, switchPoints });
  }
  const weeks = (await readList(client, LISTS.weeks, "week profiles")).map(items.WEEK.read);
  return { days, weeks, seasons: (await readList(client, LISTS.seasons, "seasons")).map(items.SEASON.read) };
};

/** A meter reads blank where it lacks something. */
const readSupport: Read<"support"> = async (client) => {
  const { values } = await readQuantities(client, [...MODBUS_PLACES.keys(), ...HARMONIC_BLOCKS.keys()]);
  const has = async (register: number, ...features: Capability[]) =>
    isBlank(await client.read(register, 1)) ? [] : features;
  const histories = await has(LoadSetting.select, "load-profile", "previous-values", "demand");
  const settings: Capability[] = [
    ...histories,
    ...(await has(layout.DAY_COUNT, "CLOCK", "summer-time", "calendar", "special-days")),
    ...(await has(layout.PORT_FUNCTION, "port-functions", "pulse-outputs")),
    ...(await has(layout.TARIFF_INPUTS, "tariff-inputs")),
    ...(await has(AlarmSetting.select, "alarms")),
    ...(IO_PORTS.some((port) => values.has(ioPortQuantities(port).output)) ? ["outputs" as const] : []),
  ];
  const among = (table: ReadonlyMap<QuantityId, unknown>) => [...values.keys()].filter((id) => table.has(id));
  return {
    read: new Set([...values.keys(), ...settings, "SERIAL_NR", "system-log", "event-log", "quality-log"]),
    reset: new Set([...among(MODBUS_RESETS), ...histories]),
    write: new Set([...among(MODBUS_WRITABLE), ...settings]),
  };
};

export const READS: { [Name in Exclude<keyof Details, "alarms">]: Read<Name> } = {
  support: readSupport,
  clock: readClock,
  voltageHarmonics: readHarmonics("voltage"),
  currentHarmonics: readHarmonics("current"),
  ioPortFunctions: readPortFunctions,
  pulseOutputs: readPulseOutputs,
  loadChannels: readLoadChannels,
  demandSettings: readDemandSettings,
  calendar: readCalendar,
  async previousValuesSettings(client) {
    const quantities = (await readList(client, LISTS.previousValues, "previous values")).map(quantityIn);
    return { ...items.PERIOD.read(await client.read(layout.PREVIOUS_VALUES_PERIOD, 1)), quantities };
  },
  tariffInputs: async (client) =>
    items.INPUT_TARIFFS.read(await present(client, layout.TARIFF_INPUTS, 1, "tariff inputs")),
  specialDays: async (client) =>
    (await readList(client, LISTS.specialDays, "special days")).map((bytes, index) => ({
      index: index + 1,
      ...items.SPECIAL_DAY.read(bytes),
    })),
};

export function modbusDetails(device: ModbusDevice): DetailReaders {
  const readers = Object.entries(READS).map(([name, read]) => [name, () => device.talk<unknown>(read)]);
  return {
    ...(Object.fromEntries(readers) as DetailReaders),
    /** A turn for each, so that others get the bus in between. */
    async alarms() {
      await device.talk((client) => present(client, AlarmSetting.select, 1, "alarms"));
      const alarms = [];
      for (let number = 1; number <= LIMITS.alarms; number++)
        alarms.push(await device.talk((client) => readAlarm(client, number)));
      return alarms;
    },
    async pulseOutputs() {
      if (device.target.allowsUnverified) return device.talk(readPulseOutputs);
      const reason = "on Modbus, reading the pulse outputs writes to a register that no document confirms";
      throw new G13Error("forbidden", `${reason}; set unverified_writes in the config file to allow it`);
    },
  };
}
