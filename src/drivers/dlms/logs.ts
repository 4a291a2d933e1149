import type { LocalTime } from "../../core/calendar";
import { type Decimal, shift } from "../../core/decimal";
import { PERIOD } from "../../devices/abb/cosem-layouts";
import { commonObject, LOG_OBJECTS } from "../../devices/abb/cosem-objects";
import { demandUnit, quantity } from "../../model/catalogue/quantities";
import { DemandCode, type EventLogName, LIMITS, LoadStatus } from "../../model/catalogue/settings";
import type { EventLogEntry, MeterLogs, Span } from "../../model/meter-logs";
import { attributeOf, type CosemObject, Register } from "../../protocol/dlms/cosem";
import { bytesOf, type Data, decimalOf, smallIntegerOf } from "../../protocol/dlms/data";
import { decodeDateTime, wallClockMs } from "../../protocol/dlms/date-time";
import { U32 } from "../../protocol/dlms/layout";
import { meterLacks } from "../errors";
import { readDemandSettings } from "./details";
import type { DlmsDevice } from "./device";
import { required } from "./directory";
import { channelColumns, readLoadChannelPlaces } from "./load-channels";
import { statusReader } from "./load-status";
import { ProfileReader } from "./profile-reader";
import { readScalers } from "./scalers";
import { describeOthers, otherColumns, valueColumns } from "./value-columns";

function scaled(cell: Data | undefined, scaler = 0): Decimal | undefined {
  const value = decimalOf(cell);
  return value && shift(value, scaler);
}

function timeOf(cell: Data | undefined): LocalTime | undefined {
  const bytes = bytesOf(cell);
  return bytes?.length ? wallClockMs(decodeDateTime(bytes)) : undefined;
}

/** The position of the column that captures an object's attribute, or -1 if there is none. */
function columnOf(
  { columns }: ProfileReader,
  object: CosemObject | undefined,
  attribute: number = Register.value,
): number {
  return columns.findIndex((column) => column.obis === object?.obis && column.attribute === attribute);
}

async function* mapRows<Row>(reader: ProfileReader, span: Span, shape: (cells: Data[]) => Row) {
  for await (const { time, cells } of reader.within(span)) yield { time, ...shape(cells) };
}

/** A meter's logs as COSEM profiles. Columns are found by their capture objects, never by position. */
export class DlmsLogs implements MeterLogs {
  constructor(private readonly device: DlmsDevice) {}

  async loadChannelCount(): Promise<number> {
    return (await this.device.talk(readLoadChannelPlaces)).length;
  }

  loadProfile(channel: number, span: Span) {
    return this.device.talk(async (client, directory) => {
      const what = `load profile channel ${channel}`;
      const own = channel <= LIMITS.loadChannels ? directory.find("LOAD_PROFILE", channel) : undefined;
      const { profile, position } =
        own && directory.objectAt(own.obis)
          ? { profile: own, position: 0 }
          : required((await readLoadChannelPlaces(client, directory))[channel - 1], what);
      const reader = await ProfileReader.open(this.device, client, profile);
      const column = required(channelColumns(directory, reader.columns)[position], `quantity in ${what}`);
      const known = "id" in column ? [column] : [];
      const others = await describeOthers(client, "id" in column ? [] : [column]);
      const scaler = required((await readScalers(client, known))[0] ?? others[0]?.scaler, `scaler for ${what}`);
      const statusOf = statusReader(directory, reader.columns);
      const rows = mapRows(reader, span, (cells) => {
        const value = scaled(cells[column.index], scaler);
        const status = statusOf(cells);
        return value ? { status, value } : { status: status & ~LoadStatus.present };
      });
      return { quantities: known.map(({ id }) => id), others, rows };
    });
  }

  previousValues(span: Span) {
    return this.device.talk(async (client, directory) => {
      const profile = directory.require("PREVIOUS_VALUES", "previous values");
      const reader = await ProfileReader.open(this.device, client, profile);
      const columns = valueColumns(directory, reader.columns);
      const others = await describeOthers(client, otherColumns(directory, reader.columns), span.note);
      const scalers = [...(await readScalers(client, columns)), ...others.map(({ scaler }) => scaler)];
      const schedule = directory.find("PREVIOUS_VALUES_PERIOD");
      return {
        quantities: columns.map(({ id }) => id),
        others,
        period: schedule && PERIOD.read(await client.get(attributeOf(schedule))).period,
        rows: mapRows(reader, span, (cells) => ({
          values: [...columns, ...others].map(({ index }, nth) => scaled(cells[index], scalers[nth])),
        })),
      };
    });
  }

  demand(span: Span) {
    return this.device.talk(async (client, directory) => {
      const { channels } = await readDemandSettings(client, directory);
      const reader = await ProfileReader.open(this.device, client, directory.require("DEMAND", "demand"));
      const registers = channels.map((channel, index) => {
        const object = directory.require("DEMAND_REGISTER", `demand channel ${index + 1}`, index + 1);
        const unit = demandUnit(quantity(channel.quantity));
        return { object, unit, value: columnOf(reader, object), time: columnOf(reader, object, Register.captureTime) };
      });
      const scalers = await readScalers(client, registers);
      const peaks = (cells: Data[]) =>
        registers.map((register, index) => {
          const value = scaled(cells[register.value], scalers[index]);
          return value && { value, time: timeOf(cells[register.time]) };
        });
      return {
        quantities: channels.map((channel) => channel.quantity),
        levels: channels.map(({ code }) => code & DemandCode.level),
        rows: mapRows(reader, span, (cells) => ({ peaks: peaks(cells) })),
      };
    });
  }

  async eventLog(name: EventLogName, until: LocalTime, count: number, signal: AbortSignal): Promise<EventLogEntry[]> {
    const { reader, idColumn, secondsColumn } = await this.device.talk(async (client, directory) => {
      const reader = await ProfileReader.open(this.device, client, directory.require(LOG_OBJECTS[name], `${name} log`));
      return {
        reader,
        idColumn: columnOf(reader, directory.code("EVENT_ID") ?? commonObject("EVENT_ID")),
        secondsColumn: columnOf(reader, directory.code("EVENT_DURATION")),
      };
    });
    if (idColumn < 0) throw meterLacks(`event code that we know in its ${name} log`);
    const entries: EventLogEntry[] = [];
    for await (const { time, cells } of reader.newestFirst(signal)) {
      if (time === undefined || time > until) continue;
      const entry = { time, id: U32.read(cells[idColumn]), seconds: smallIntegerOf(cells[secondsColumn]) };
      entries.push(this.device.isAbb ? entry : { ...entry, isOtherMakers: true });
      if (entries.length === count) break;
    }
    return entries;
  }
}
