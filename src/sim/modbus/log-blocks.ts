import { concat } from "../../core/bytes";
import type { LocalTime } from "../../core/calendar";
import * as layout from "../../devices/abb/modbus-layout";
import { demandUnit, type Quantity, type QuantityId, quantity } from "../../model/catalogue/quantities";
import { DemandCode, EVENT_LOGS } from "../../model/catalogue/settings";
import { integerBytes, obisRegisters, readTime, readUnsigned, timeBytes } from "../../protocol/modbus/registers";
import type { DataLogs } from "../electricity/data-logs";
import type { ElectricityMeter } from "../electricity/meter";
import { exponentOf, rounded } from "../electricity/resolution";
import { commandBlock, selector } from "./blocks";
import type { Block } from "./slave";

const {
  CHANNELS_IN_BLOCK,
  Demand,
  Direction,
  ENTRIES_IN_BLOCK,
  Header,
  Load,
  Log,
  PreviousValues,
  ValueStatus,
  ValueType,
} = layout;

const word = (value: number) => integerBytes(value);
const typeAndScaler = (entry: Quantity) => concat([word(ValueType.signed), integerBytes(exponentOf(entry), 1, true)]);
const valueBytes = (entry: Quantity, value: number | undefined) =>
  integerBytes(value === undefined ? undefined : rounded(entry, value).digits, 4, true);

/** The header registers that move through a log, and the page they are at. `running` gives entry 0. */
function logCursor<Row extends { time: LocalTime }>(
  header: number,
  pageRows: number,
  rows: () => readonly Row[],
  running?: () => Row | undefined,
) {
  let position = -1;
  let step = -1;
  let from = 0;
  let isRunning = false;
  const find = () => {
    isRunning = false;
    position =
      step > 0 ? rows().findIndex(({ time }) => time >= from) : rows().findLastIndex(({ time }) => time <= from);
  };
  const field = (offset: number, words: number, write: (bytes: Uint8Array) => void): Block => ({
    register: header + offset,
    words,
    write,
    onlySelects: true,
  });
  const blocks = [
    field(Header.next, 1, () => {
      if (position >= 0) position += step * pageRows;
      isRunning = false;
    }),
    field(Header.entry, 1, (bytes) => {
      position = rows().length - (readUnsigned(bytes) ?? 0);
      isRunning = position === rows().length;
    }),
    field(Header.time, 3, (bytes) => {
      from = readTime(bytes) ?? 0;
      find();
    }),
    field(Header.direction, 1, (bytes) => {
      step = readUnsigned(bytes) === Direction.forwards ? 1 : -1;
      find();
    }),
  ];
  const page = (): Row[] => {
    const wanted = isRunning
      ? [running?.()]
      : Array.from({ length: position < 0 ? 0 : pageRows }, (_, nth) => rows()[position + step * nth]);
    return wanted.filter((row) => row !== undefined);
  };
  return { blocks, page };
}

/** The category of an event: 2 for an error, 4 for a warning, and 8 for information. */
function eventCategory(id: number): number {
  if (id < 1000) return 2;
  return id < 2000 ? 4 : 8;
}

export function eventLogBlocks({ eventLogs }: ElectricityMeter): Block[] {
  return EVENT_LOGS.flatMap((name) => {
    const { blocks, page } = logCursor(layout.LOG_HEADERS[name], ENTRIES_IN_BLOCK, () => eventLogs[name]);
    const read = () =>
      concat(
        page().flatMap(({ time, id, seconds }) => [
          timeBytes(time),
          word(eventCategory(id)),
          word(id),
          integerBytes(seconds, 2),
        ]),
      );
    return [...blocks, { register: layout.LOG_HEADERS[name] + Log.block, words: ENTRIES_IN_BLOCK * Log.entry, read }];
  });
}

function loadBlocks({ load }: DataLogs): Block[] {
  const { block, chosen } = selector(Load.header + Header.channel, load);
  const { blocks, page } = logCursor(Load.header, ENTRIES_IN_BLOCK, () => chosen().rows);
  const ofChannel = (bytes: (entry: Quantity) => Uint8Array[]) => () => {
    const id = chosen().quantity;
    return id && concat(bytes(quantity(id)));
  };
  const description = ofChannel((entry) => [
    obisRegisters(layout.loadObis(entry.id)),
    integerBytes(exponentOf(entry), 1, true),
    integerBytes(Math.round(chosen().interval / 60), 2),
    word(ValueType.signed),
  ]);
  const entries = ofChannel((entry) =>
    page().flatMap(({ time, status, value }) => [timeBytes(time), word(status), valueBytes(entry, value)]),
  );
  return [
    block,
    ...blocks,
    { register: Load.about, words: 7, read: description },
    { register: Load.block, words: ENTRIES_IN_BLOCK * Load.entry, read: entries },
    ...load.map((channel, index) => commandBlock(layout.CLEAR["load-profile"] + index, () => channel.clear())),
  ];
}

function periodBlocks<Row extends { time: LocalTime }>(
  kind: typeof Demand | typeof PreviousValues,
  page: () => Row[],
  channels: (row: Row) => Uint8Array[],
): Block[] {
  return Array.from({ length: layout.BLOCKS }, (_, index) => ({
    register: kind.block + index * kind.step,
    words: 3 + CHANNELS_IN_BLOCK * kind.channel,
    read: () =>
      concat(
        page().flatMap((row) => [
          timeBytes(row.time),
          ...channels(row).slice(index * CHANNELS_IN_BLOCK, (index + 1) * CHANNELS_IN_BLOCK),
        ]),
      ),
  }));
}

function previousValuesBlocks({ previousValues }: DataLogs): Block[] {
  const { blocks, page } = logCursor(PreviousValues.header, 1, () => previousValues.rows);
  const channel = (id: QuantityId, value: number | undefined) =>
    concat([
      obisRegisters(layout.abbObis(id)),
      typeAndScaler(quantity(id)),
      word(ValueStatus.good),
      valueBytes(quantity(id), value),
    ]);
  return [
    ...blocks,
    ...periodBlocks(PreviousValues, page, ({ values }) =>
      previousValues.settings.quantities.map((id, index) => channel(id, values[index])),
    ),
    commandBlock(layout.CLEAR["previous-values"], () => previousValues.configure({})),
  ];
}

function demandBlocks(meter: ElectricityMeter, { demand }: DataLogs): Block[] {
  const all = () => demand.rowsUntil(meter.localTime);
  const { blocks, page } = logCursor(
    Demand.header,
    1,
    () => all().slice(0, -1),
    () => all().at(-1),
  );
  const channels = ({ peaks }: ReturnType<typeof all>[number]) =>
    demand.settings.channels.map(({ quantity: id, code }, index) => {
      const entry = { ...quantity(id), unit: demandUnit(quantity(id)) };
      const peak = peaks[index];
      const status = word(peak ? ValueStatus.good : ValueStatus.unavailable);
      return concat([
        obisRegisters(layout.demandObis(id, code)),
        word(code & DemandCode.level),
        typeAndScaler(entry),
        timeBytes(peak?.time),
        status,
        valueBytes(entry, peak?.value),
      ]);
    });
  return [
    ...blocks,
    ...periodBlocks(Demand, page, channels),
    commandBlock(layout.CLEAR.demand, () => demand.configure(demand.settings)),
  ];
}

export function dataLogBlocks(meter: ElectricityMeter, dataLogs: DataLogs): Block[] {
  return [...loadBlocks(dataLogs), ...previousValuesBlocks(dataLogs), ...demandBlocks(meter, dataLogs)];
}
