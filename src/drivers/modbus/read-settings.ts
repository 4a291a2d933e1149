// Reads the clock and the settings of an ABB meter. Several of these first write to a register that selects an item.
import { G13Error } from "../../core/errors";
import * as items from "../../devices/abb/modbus-items";
import * as layout from "../../devices/abb/modbus-layout";
import { CLOCK_REGISTER, thresholdExponent } from "../../devices/abb/modbus-map";
import { ABB_OBIS } from "../../devices/abb/obis-codes";
import { IO_PORTS, type QuantityId } from "../../model/catalogue/quantities";
import {
  type Alarm,
  type DayProfile,
  ENERGY_TYPES,
  LIMITS,
  type LoadChannel,
  NO_IO_PORT,
  type PulseOutput,
} from "../../model/catalogue/settings";
import type { Details } from "../../model/details";
import {
  integerBytes,
  isBlank,
  readInteger,
  readObis,
  readTime,
  readUnsigned,
  sliceRegisters,
} from "../../protocol/modbus/registers";
import { meterLacks, unknownQuantity } from "../errors";
import type { ModbusClient } from "./client";
import { readList, readPresent } from "./register-reads";

type Read<Name extends keyof Details> = (client: ModbusClient) => Promise<Details[Name]>;

const { AlarmBit, AlarmSetting, DemandSetting, LISTS, LoadSetting, Pulse, SummerSetting } = layout;

/** The quantity whose OBIS code the bytes begin with. */
function requireQuantityIn(bytes: Uint8Array): QuantityId {
  const obis = readObis(bytes);
  const id = layout.quantityOfObis(obis);
  if (!id) throw unknownQuantity(obis);
  return id;
}

export const readClock: Read<"clock"> = async (client) => {
  const now = await client.read(CLOCK_REGISTER, 5);
  const rules = await client.read(SummerSetting.start, 5);
  // A meter whose clock is only not set still has its summer time rules.
  if (isBlank(sliceRegisters(now, 0, 3)) && isBlank(rules)) throw meterLacks("clock");
  const isSummer = readUnsigned(now, layout.SUMMER_TIME_ACTIVE - CLOCK_REGISTER);
  const rule = (offset: number) => items.SUMMER_RULE.read(sliceRegisters(rules, offset, 2));
  return {
    time: readTime(now),
    isSummer: isSummer === undefined ? undefined : isSummer === 1,
    summerTime: isBlank(rules) ? undefined : { enabled: readUnsigned(rules, 4) === 1, start: rule(0), end: rule(2) },
  };
};

export const readIoPortFunctions: Read<"ioPortFunctions"> = async (client) => {
  const bytes = await readPresent(client, layout.PORT_FUNCTION, IO_PORTS.length, "I/O configuration");
  const codes = IO_PORTS.map((port) => readUnsigned(bytes, port - 1));
  const portCount = codes.findLastIndex((code) => code !== undefined) + 1;
  return codes.slice(0, portCount).map((code) => code ?? NO_IO_PORT);
};

async function readPulseOutput(client: ModbusClient, number: number): Promise<PulseOutput> {
  await client.write(Pulse.select, integerBytes(number));
  const bytes = await client.read(Pulse.port, Pulse.off - Pulse.port);
  const unsignedAt = (register: number, words: number) => readUnsigned(bytes, register - Pulse.port, words) ?? 0;
  const obisBytes = sliceRegisters(bytes, Pulse.obis - Pulse.port, 3);
  const source = isBlank(obisBytes) ? undefined : requireQuantityIn(obisBytes);
  return {
    port: unsignedAt(Pulse.port, 1) || NO_IO_PORT,
    energyType: source ? layout.PULSE_SOURCES.indexOf(source) : ENERGY_TYPES.indexOf("turned_off"),
    frequency: unsignedAt(layout.pulseFrequencyRegister(source), 2) / 1000,
    length: unsignedAt(Pulse.length, 2),
  };
}

/** Reads one pulse output for each I/O port that the meter has. */
export const readPulseOutputs: Read<"pulseOutputs"> = async (client) => {
  const functions = await readIoPortFunctions(client);
  const outputs = [];
  for (let number = 1; number <= functions.length; number++) outputs.push(await readPulseOutput(client, number));
  return outputs;
};

/** Reads one alarm's settings. Returns undefined if the alarm is off. */
export async function readAlarm(client: ModbusClient, number: number): Promise<Alarm | undefined> {
  await client.write(AlarmSetting.select, integerBytes(number));
  const bytes = await client.read(AlarmSetting.obis, AlarmSetting.actions + 2 - AlarmSetting.obis);
  const obis = readObis(bytes);
  if (obis === undefined || obis === ABB_OBIS.NO_ALARM) return undefined;
  const quantity = requireQuantityIn(bytes);
  const unsignedAt = (register: number, words: number) => readUnsigned(bytes, register - AlarmSetting.obis, words) ?? 0;
  const thresholdAt = (register: number) => {
    const digits = readInteger(sliceRegisters(bytes, register - AlarmSetting.obis, 4), true);
    if (digits === undefined) throw new G13Error("malformed", `alarm ${number} has no thresholds`);
    return { digits, exponent: thresholdExponent(quantity) };
  };
  const actionBits = unsignedAt(AlarmSetting.actions, 1);
  const output = actionBits & AlarmBit.output ? unsignedAt(AlarmSetting.actions + 1, 1) : 0;
  return {
    quantity,
    onThreshold: thresholdAt(AlarmSetting.thresholds),
    offThreshold: thresholdAt(AlarmSetting.thresholds + 4),
    onDelay: unsignedAt(AlarmSetting.delays, 2) / 1000,
    offDelay: unsignedAt(AlarmSetting.delays + 2, 2) / 1000,
    log: Boolean(actionBits & AlarmBit.log),
    output: output || NO_IO_PORT,
  };
}

async function readLoadChannel(client: ModbusClient, channel: number): Promise<LoadChannel | undefined> {
  await client.write(LoadSetting.select, integerBytes(channel));
  const bytes = await client.read(LoadSetting.obis, 7);
  const minutes = readUnsigned(bytes, LoadSetting.minutes - LoadSetting.obis, 2);
  const capacity = readUnsigned(bytes, LoadSetting.capacity - LoadSetting.obis, 2);
  if (!readObis(bytes) || !minutes || !capacity) return undefined;
  return { quantity: requireQuantityIn(bytes), interval: 60 * minutes, capacity };
}

export const readLoadChannels: Read<"loadChannels"> = async (client) => {
  await readPresent(client, LoadSetting.select, 1, "load profile");
  const channels = [];
  for (let channel = 1; channel <= LIMITS.loadChannels; channel++) {
    channels.push(await readLoadChannel(client, channel));
  }
  return channels;
};

export const readDemandSettings: Read<"demandSettings"> = async (client) => {
  const channels = [];
  for (const obisBytes of await readList(client, LISTS.demand, "demand")) {
    const obis = readObis(obisBytes);
    const demand = layout.demandOfObis(obis);
    if (!demand) throw unknownQuantity(obis);
    await client.write(DemandSetting.select, obisBytes);
    const levelBytes = await client.read(DemandSetting.levels, 1);
    const levels = Math.min(3, readUnsigned(levelBytes) ?? 1);
    for (let level = 1; level <= levels; level++)
      channels.push({ quantity: demand.quantity, code: demand.kind | level });
  }
  const bytes = await client.read(DemandSetting.minutes, 3);
  const minutes = readUnsigned(bytes, 0) ?? 0;
  const subMinutes = readUnsigned(bytes, 1) ?? minutes;
  const period = items.PERIOD.read(sliceRegisters(bytes, 2, 1));
  return { ...period, interval: 60 * minutes, subinterval: 60 * subMinutes, channels };
};

export const readPreviousValuesSettings: Read<"previousValuesSettings"> = async (client) => {
  const list = await readList(client, LISTS.previousValues, "previous values");
  const quantities = list.map(requireQuantityIn);
  const period = items.PERIOD.read(await client.read(layout.PREVIOUS_VALUES_PERIOD, 1));
  return { ...period, quantities };
};

export const readTariffInputs: Read<"tariffInputs"> = async (client) => {
  const bytes = await readPresent(client, layout.TARIFF_INPUTS, 1, "tariff inputs");
  return items.INPUT_TARIFFS.read(bytes);
};

export const readCalendar: Read<"calendar"> = async (client) => {
  const countBytes = await readPresent(client, layout.DAY_COUNT, 1, "tariff calendar");
  const dayCount = Math.min(LIMITS.dayProfiles, readUnsigned(countBytes) ?? 0);
  const days: DayProfile[] = [];
  for (let id = 1; id <= dayCount; id++) {
    const actions = await readList(client, LISTS.actions, "day profiles");
    // A day profile's id is its position, so one with no switch points stands for an unused id.
    if (actions.length > 0) days.push({ id, switchPoints: actions.map(items.SWITCH_POINT.read) });
  }
  const weeks = await readList(client, LISTS.weeks, "week profiles");
  const seasons = await readList(client, LISTS.seasons, "seasons");
  return { days, weeks: weeks.map(items.WEEK.read), seasons: seasons.map(items.SEASON.read) };
};

export const readSpecialDays: Read<"specialDays"> = async (client) => {
  const list = await readList(client, LISTS.specialDays, "special days");
  return list.map((bytes, position) => ({ index: position + 1, ...items.SPECIAL_DAY.read(bytes) }));
};
