import type { LocalTime } from "../../core/calendar";
import * as layout from "../../devices/abb/modbus-layout";
import { DemandCode, type DemandSettings, type EventLogName } from "../../model/catalogue/settings";
import type { DemandRow, EventLogEntry, MeterLogs, Span } from "../../model/meter-logs";
import { integerBytes, readObis } from "../../protocol/modbus/registers";
import { meterLacks } from "../errors";
import type { ModbusClient } from "./client";
import type { ModbusDevice } from "./device";
import { readDemandPage, readEventPage, readLoadPage, readPreviousValuesPage } from "./log-pages";
import { SEARCH_TIMEOUT_MS, searchLog, within } from "./log-search";
import { readDemandSettings, readPreviousValuesSettings } from "./read-settings";
import { readPresent } from "./register-reads";

const { Demand, Direction, Header, Load, PreviousValues } = layout;

/** A meter's logs, read through ABB's log registers. */
export class ModbusLogs implements MeterLogs {
  constructor(private readonly device: ModbusDevice) {}

  async loadProfile(channel: number, span: Span) {
    const { device } = this;
    const about = await device.talkVerified(async (client) => {
      await readPresent(client, layout.LoadSetting.select, 1, "load profile");
      device.searches.delete(Load.header);
      await client.write(Load.header + Header.channel, integerBytes(channel));
      return client.read(Load.about, 7);
    });
    const id = layout.quantityOfObis(readObis(about));
    if (!id) throw meterLacks(`quantity in load profile channel ${channel}`);
    const readPage = (client: ModbusClient) => readLoadPage(client, about);
    const rows = searchLog(device, { ...span, header: Load.header, channel, direction: Direction.forwards, readPage });
    return { quantities: [id], rows: within(rows, span) };
  }

  async previousValues(span: Span) {
    const { device } = this;
    const { quantities, period } = await device.talkVerified(readPreviousValuesSettings);
    const readPage = (client: ModbusClient) => readPreviousValuesPage(client, quantities);
    const rows = searchLog(device, { ...span, header: PreviousValues.header, direction: Direction.forwards, readPage });
    return { quantities, period, rows: within(rows, span) };
  }

  async demand(span: Span) {
    const settings = await this.device.talkVerified(readDemandSettings);
    return {
      quantities: settings.channels.map(({ quantity }) => quantity),
      levels: settings.channels.map(({ code }) => code & DemandCode.level),
      rows: within(this.demandRows(settings, span), span),
    };
  }

  async eventLog(name: EventLogName, until: LocalTime, count: number, signal: AbortSignal): Promise<EventLogEntry[]> {
    const { device } = this;
    const header = layout.LOG_HEADERS[name];
    const readPage = (client: ModbusClient) => readEventPage(client, header);
    await device.talkVerified(async () => {});
    const newestFirst = searchLog(device, { header, from: until, direction: Direction.backwards, signal, readPage });
    const entries: EventLogEntry[] = [];
    for await (const entry of newestFirst) {
      if (entry.time > until) continue;
      entries.push(entry);
      if (entries.length === count) break;
    }
    return entries;
  }

  /** The finished periods from the start of the span, and then the one that is running. */
  private async *demandRows(settings: DemandSettings, span: Span): AsyncGenerator<DemandRow> {
    const { device } = this;
    const readPage = (client: ModbusClient) => readDemandPage(client, settings);
    const finished = searchLog(device, { ...span, header: Demand.header, direction: Direction.forwards, readPage });
    let lastTime = Number.NEGATIVE_INFINITY;
    for await (const row of finished) {
      lastTime = row.time;
      yield row;
    }
    const running = await device.talk(async (client) => {
      device.searches.delete(Demand.header);
      await client.write(Demand.header + Header.entry, integerBytes(0), SEARCH_TIMEOUT_MS);
      return readPage(client);
    });
    yield* running.filter(({ time }) => time > lastTime);
  }
}
