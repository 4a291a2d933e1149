// Reads and decodes the rows at a log's cursor. The offsets follow the layouts in devices/abb/modbus-layout.ts.
// Channels are found by their OBIS codes, never by position.
import type { LocalTime } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import * as layout from "../../devices/abb/modbus-layout";
import type { QuantityId } from "../../model/catalogue/quantities";
import { DemandCode, type DemandSettings, LoadStatus } from "../../model/catalogue/settings";
import type { DemandRow, EventLogEntry, LoadEntry, PreviousValuesRow, Stored } from "../../model/meter-logs";
import { readInteger, readObis, readTime, readUnsigned, sliceRegisters } from "../../protocol/modbus/registers";
import type { ModbusClient } from "./client";

const { Demand, Load, Log, PreviousValues, ValueStatus, ValueType } = layout;
const TIME_WORDS = 3;

/** Reads a block of entries that each begin with a time. Those with no valid time are unused, and left out. */
async function readEntries(client: ModbusClient, register: number, words: number) {
  const block = await client.read(register, layout.ENTRIES_IN_BLOCK * words);
  const entries: { time: LocalTime; bytes: Uint8Array }[] = [];
  for (let index = 0; index < layout.ENTRIES_IN_BLOCK; index++) {
    const bytes = sliceRegisters(block, index * words, words);
    const time = readTime(bytes);
    if (time !== undefined) entries.push({ time, bytes });
  }
  return entries;
}

/** Reads one stored period, from as many blocks as its `count` channels take. Undefined at the end of the log. */
async function readPeriod(client: ModbusClient, log: typeof Demand | typeof PreviousValues, count: number) {
  const channels: Uint8Array[] = [];
  let time: LocalTime | undefined;
  for (let index = 0; channels.length < count && index < layout.BLOCKS; index++) {
    const inBlock = Math.min(layout.CHANNELS_IN_BLOCK, count - channels.length);
    const block = await client.read(log.block + index * log.step, TIME_WORDS + inBlock * log.channel);
    time ??= readTime(block);
    if (time === undefined) return undefined;
    for (let nth = 0; nth < inBlock; nth++) {
      channels.push(sliceRegisters(block, TIME_WORDS + nth * log.channel, log.channel));
    }
  }
  return time === undefined ? undefined : { time, channels };
}

function scaled(value: Uint8Array, type: number | undefined, scaler: Uint8Array): Decimal | undefined {
  if (type !== ValueType.signed && type !== ValueType.unsigned) return undefined;
  const digits = readInteger(value, type === ValueType.signed);
  const exponent = readInteger(scaler, true);
  if (digits === undefined || exponent === undefined) return undefined;
  return { digits, exponent: Number(exponent) };
}

/** The value in a period's channel, which ends in its status and value. Its type and scaler stand at `typeAt`. */
function storedIn(channel: Uint8Array, typeAt: number): Stored<Decimal> {
  const status = readUnsigned(channel.subarray(-10));
  if (status === ValueStatus.error) return "error";
  if (status !== ValueStatus.good) return undefined;
  return scaled(channel.subarray(-8), readUnsigned(channel, typeAt), sliceRegisters(channel, typeAt + 1, 1));
}

/** Reads a page of a load profile. `about` holds the registers that describe its channel. */
export async function readLoadPage(client: ModbusClient, about: Uint8Array): Promise<LoadEntry[]> {
  const type = readUnsigned(about, 6);
  const scaler = sliceRegisters(about, 3, 1);
  const entries = await readEntries(client, Load.block, Load.entry);
  return entries.map(({ time, bytes }) => {
    const status = (readUnsigned(bytes, 3) ?? 0) & 0xff;
    const value = scaled(sliceRegisters(bytes, 4, 4), type, scaler);
    return value ? { time, status, value } : { time, status: status & ~LoadStatus.present };
  });
}

export async function readPreviousValuesPage(
  client: ModbusClient,
  quantities: readonly QuantityId[],
): Promise<PreviousValuesRow[]> {
  const period = await readPeriod(client, PreviousValues, quantities.length);
  if (!period) return [];
  const values = quantities.map((id) => {
    const channel = period.channels.find((bytes) => layout.quantityOfObis(readObis(bytes)) === id);
    return channel && storedIn(channel, 3);
  });
  return [{ time: period.time, values }];
}

export async function readDemandPage(client: ModbusClient, settings: DemandSettings): Promise<DemandRow[]> {
  const period = await readPeriod(client, Demand, settings.channels.length);
  if (!period) return [];
  const peaks = settings.channels.map(({ quantity, code }) => {
    const obis = layout.demandObis(quantity, code);
    const level = code & DemandCode.level;
    const channel = period.channels.find((bytes) => readObis(bytes) === obis && readUnsigned(bytes, 3) === level);
    if (!channel) return undefined;
    const value = storedIn(channel, 4);
    return typeof value === "object" ? { value, time: readTime(sliceRegisters(channel, 6, TIME_WORDS)) } : value;
  });
  return [{ time: period.time, peaks }];
}

export async function readEventPage(client: ModbusClient, header: number): Promise<EventLogEntry[]> {
  const entries = await readEntries(client, header + Log.block, Log.entry);
  return entries.map(({ time, bytes }) => ({
    time,
    id: readUnsigned(bytes, 4) ?? 0,
    seconds: readUnsigned(bytes, 5, 2),
  }));
}
