// Pages through a log with the meter's cursor, which a search positions and each "next" moves on.
import type { LocalTime } from "../../core/calendar";
import { G13Error } from "../../core/errors";
import { Direction, Header } from "../../devices/abb/modbus-layout";
import type { Span } from "../../model/meter-logs";
import { integerBytes, timeBytes } from "../../protocol/modbus/registers";
import type { ModbusClient } from "./client";
import type { ModbusDevice } from "./device";

/** Timeout for a write that starts a search. ABB allows a search of old data about a minute. */
export const SEARCH_TIMEOUT_MS = 75_000;

export interface Search<Row> {
  /** The first register of the log's header. */
  header: number;
  channel?: number;
  from: LocalTime;
  direction: number;
  signal: AbortSignal;
  /** Reads the rows at the cursor. There are none at the end of the log. */
  readPage(client: ModbusClient): Promise<Row[]>;
}

/**
 * Yields a log's rows, with a turn on the bus for each page. If another search or a lost answer has moved the meter's
 * cursor, it searches again from the last row.
 */
export async function* searchLog<Row extends { time: LocalTime }>(
  device: ModbusDevice,
  search: Search<Row>,
): AsyncGenerator<Row> {
  const { header, channel, direction, signal, readPage } = search;
  let last: Row | undefined;

  function isPastLast({ time }: Row): boolean {
    if (!last) return true;
    return direction === Direction.forwards ? time > last.time : time < last.time;
  }

  async function advance(client: ModbusClient): Promise<Row[]> {
    await client.write(header + Header.next, integerBytes(1));
    return readPage(client);
  }

  async function nextPage(client: ModbusClient): Promise<Row[]> {
    const isCursorOurs = device.searches.get(header) === search;
    if (isCursorOurs) return advance(client);
    if (channel) await client.write(header + Header.channel, integerBytes(channel));
    await client.write(header + Header.time, timeBytes(last?.time ?? search.from), SEARCH_TIMEOUT_MS);
    await client.write(header + Header.direction, integerBytes(direction), SEARCH_TIMEOUT_MS);
    device.searches.set(header, search);
    const rows = await readPage(client);
    const newRows = rows.filter(isPastLast);
    const hasOnlyOldRows = rows.length > 0 && newRows.length === 0;
    return hasOnlyOldRows ? advance(client) : newRows;
  }

  for (;;) {
    signal.throwIfAborted();
    const rows = await device.talk(nextPage);
    if (rows.length === 0) return;
    if (Bun.deepEquals(rows.at(-1), last)) {
      throw new G13Error("malformed", "the meter gives the same entries again and again");
    }
    last = rows.at(-1);
    yield* rows;
  }
}

/** The rows within a span, from rows that come oldest first. It stops reading at the first row past the span. */
export async function* within<Row extends { time: LocalTime }>(
  rows: AsyncIterable<Row>,
  { from, to }: Span,
): AsyncGenerator<Row> {
  for await (const row of rows) {
    if (row.time > to) return;
    if (row.time >= from) yield row;
  }
}
