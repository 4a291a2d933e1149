import type { LocalTime } from "../../core/calendar";
import type { Decimal } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import * as layout from "../../devices/abb/modbus-layout";
import { DemandCode, type EventLogName, LoadStatus } from "../../model/catalogue/settings";
import type { EventLogEntry, MeterLogs, Span, Stored } from "../../model/meter-logs";
import {
  integerBytes,
  readInteger,
  readObis,
  readTime,
  readUnsigned,
  sliceRegisters,
  timeBytes,
} from "../../protocol/modbus/registers";
import { present, READS } from "./details";
import { lacking, type ModbusDevice } from "./device";
import type { ModbusClient } from "./master";

const { Demand, Direction, Header, Load, Log, PreviousValues, ValueStatus, ValueType } = layout;
/** ABB allows a search of old data about a minute. */
const SEARCH_MS = 75_000;

interface Search<Row> {
  header: number;
  channel?: number;
  from: LocalTime;
  direction: number;
  signal: AbortSignal;
  /** What the data registers hold now. Empty at the end. */
  page(client: ModbusClient): Promise<Row[]>;
}

/** A turn on the bus for each page. If another search or a lost answer has moved the meter's cursor, it searches anew. */
async function* search<Row extends { time: LocalTime }>(
  device: ModbusDevice,
  wanted: Search<Row>,
): AsyncGenerator<Row> {
  const { header, channel, direction, signal, page } = wanted;
  const onward = direction === Direction.forwards ? 1 : -1;
  let last: Row | undefined;
  const nextPage = async (client: ModbusClient) => {
    const next = () => client.write(header + Header.next, integerBytes(1)).then(() => page(client));
    if (device.searches.get(header) === wanted) return next();
    if (channel) await client.write(header + Header.channel, integerBytes(channel));
    await client.write(header + Header.time, timeBytes(last?.time ?? wanted.from), SEARCH_MS);
    await client.write(header + Header.direction, integerBytes(direction), SEARCH_MS);
    device.searches.set(header, wanted);
    const rows = await page(client);
    const fresh = rows.filter(({ time }) => !last || onward * (time - last.time) > 0);
    return fresh.length > 0 || rows.length === 0 ? fresh : next();
  };
  for (;;) {
    signal.throwIfAborted();
    const rows = await device.talk(nextPage);
    if (rows.length === 0) return;
    if (Bun.deepEquals(rows.at(-1), last))
      throw new G13Error("malformed", "the meter gives the same entries again and again");
    last = rows.at(-1);
    yield* rows;
  }
}

async function* within<Row extends { time: LocalTime }>(
  rows: AsyncIterable<Row>,
  { from, to }: Span,
): AsyncGenerator<Row> {
  for await (const row of rows) {
    if (row.time > to) return;
    if (row.time >= from) yield row;
  }
}

async function readEntries(client: ModbusClient, register: number, words: number) {
  const block = await client.read(register, layout.ENTRIES_IN_BLOCK * words);
  return Array.from({ length: layout.ENTRIES_IN_BLOCK }, (_, index) =>
    sliceRegisters(block, index * words, words),
  ).flatMap((bytes) => {
    const time = readTime(bytes);
    return time === undefined ? [] : { time, bytes };
  });
}

/** One stored period, with as many blocks as its channels take. */
async function readPeriod(client: ModbusClient, kind: typeof Demand | typeof PreviousValues, count: number) {
  const channels: Uint8Array[] = [];
  let time: LocalTime | undefined;
  for (let index = 0; channels.length < count && index < layout.BLOCKS; index++) {
    const inBlock = Math.min(layout.CHANNELS_IN_BLOCK, count - channels.length);
    const block = await client.read(kind.block + index * kind.step, 3 + inBlock * kind.channel);
    time ??= readTime(block);
    if (time === undefined) return [];
    for (let nth = 0; nth < inBlock; nth++) channels.push(sliceRegisters(block, 3 + nth * kind.channel, kind.channel));
  }
  return time === undefined ? [] : [{ time, channels }];
}

function scaled(value: Uint8Array, type: number | undefined, scaler: Uint8Array): Decimal | undefined {
  const [digits, exponent] = [readInteger(value, type === ValueType.signed), readInteger(scaler, true)];
  const isKnown = type === ValueType.signed || type === ValueType.unsigned;
  return isKnown && digits !== undefined && exponent !== undefined ? { digits, exponent: Number(exponent) } : undefined;
}

/** A channel ends in its status and value. Its type and scaler stand at `typeAt`. */
function storedIn(channel: Uint8Array | undefined, typeAt: number): Stored<Decimal> {
  const status = channel && readUnsigned(channel.subarray(-10));
  if (!channel || status !== ValueStatus.good) return status === ValueStatus.error ? "error" : undefined;
  return scaled(channel.subarray(-8), readUnsigned(channel, typeAt), sliceRegisters(channel, typeAt + 1, 1));
}

/** Columns are found by their OBIS codes, never by position. */
export class ModbusLogs implements MeterLogs {
  constructor(private readonly device: ModbusDevice) {}

  async loadProfile(channel: number, span: Span) {
    const { device } = this;
    const about = await device.talkVerified(async (client) => {
      await present(client, layout.LoadSetting.select, 1, "load profile");
      device.searches.delete(Load.header);
      await client.write(Load.header + Header.channel, integerBytes(channel));
      return client.read(Load.about, 7);
    });
    const id = layout.quantityOfObis(readObis(about));
    if (!id) throw lacking(`quantity in load profile channel ${channel}`);
    const page = async (client: ModbusClient) =>
      (await readEntries(client, Load.block, Load.entry)).map(({ time, bytes }) => {
        const [status, value] = [
          (readUnsigned(bytes, 3) ?? 0) & 0xff,
          scaled(sliceRegisters(bytes, 4, 4), readUnsigned(about, 6), sliceRegisters(about, 3, 1)),
        ];
        return value ? { time, status, value } : { time, status: status & ~LoadStatus.present };
      });
    return {
      quantities: [id],
      rows: within(
        search(device, { ...span, header: Load.header, channel, direction: Direction.forwards, page }),
        span,
      ),
    };
  }

  async previousValues(span: Span) {
    const { quantities, period } = await this.device.talkVerified(READS.previousValuesSettings);
    const page = async (client: ModbusClient) =>
      (await readPeriod(client, PreviousValues, quantities.length)).map(({ time, channels }) => ({
        time,
        values: quantities.map((id) =>
          storedIn(
            channels.find((channel) => layout.quantityOfObis(readObis(channel)) === id),
            3,
          ),
        ),
      }));
    return {
      quantities,
      period,
      rows: within(
        search(this.device, { ...span, header: PreviousValues.header, direction: Direction.forwards, page }),
        span,
      ),
    };
  }

  async demand(span: Span) {
    const { device } = this;
    const settings = await device.talkVerified(READS.demandSettings);
    const peakIn = (channels: readonly Uint8Array[], { quantity, code }: (typeof settings.channels)[number]) => {
      const obis = layout.demandObis(quantity, code);
      const channel = channels.find(
        (each) => readObis(each) === obis && readUnsigned(each, 3) === (code & DemandCode.level),
      );
      const value = storedIn(channel, 4);
      return channel && typeof value === "object"
        ? { value, time: readTime(sliceRegisters(channel, 6, 3)) }
        : (value as "error" | undefined);
    };
    const page = async (client: ModbusClient) =>
      (await readPeriod(client, Demand, settings.channels.length)).map(({ time, channels }) => ({
        time,
        peaks: settings.channels.map((wanted) => peakIn(channels, wanted)),
      }));
    async function* withRunningPeriod() {
      let lastTime = Number.NEGATIVE_INFINITY;
      for await (const row of search(device, { ...span, header: Demand.header, direction: Direction.forwards, page })) {
        lastTime = row.time;
        yield row;
      }
      const running = await device.talk(async (client) => {
        device.searches.delete(Demand.header);
        await client.write(Demand.header + Header.entry, integerBytes(0), SEARCH_MS);
        return page(client);
      });
      yield* running.filter(({ time }) => time > lastTime);
    }
    return {
      quantities: settings.channels.map(({ quantity }) => quantity),
      levels: settings.channels.map(({ code }) => code & DemandCode.level),
      rows: within(withRunningPeriod(), span),
    };
  }

  async eventLog(name: EventLogName, until: LocalTime, count: number, signal: AbortSignal): Promise<EventLogEntry[]> {
    const header = layout.LOG_HEADERS[name];
    const page = async (client: ModbusClient) =>
      (await readEntries(client, header + Log.block, Log.entry)).map(({ time, bytes }) => ({
        time,
        id: readUnsigned(bytes, 4) ?? 0,
        seconds: readUnsigned(bytes, 5, 2),
      }));
    const entries: EventLogEntry[] = [];
    await this.device.talkVerified(async () => {});
    for await (const entry of search(this.device, {
      header,
      from: until,
      direction: Direction.backwards,
      signal,
      page,
    }))
      if (entry.time <= until && entries.push(entry) === count) break;
    return entries;
  }
}
