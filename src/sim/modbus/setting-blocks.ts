import { concat } from "../../core/bytes";
import * as items from "../../devices/abb/modbus-items";
import * as layout from "../../devices/abb/modbus-layout";
import { MODBUS_PLACES } from "../../devices/abb/modbus-map";
import { ABB_OBIS } from "../../devices/abb/obis-codes";
import {
  type DayProfile,
  ENERGY_TYPES,
  IO_PORT_FUNCTIONS,
  LIMITS,
  NO_IO_PORT,
  type PulseOutput,
  type TariffCalendar,
} from "../../model/catalogue/settings";
import {
  integerBytes,
  obisRegisters,
  readInteger,
  readObis,
  readUnsigned,
  sliceRegisters,
} from "../../protocol/modbus/registers";
import type { ElectricityMeter } from "../electricity/meter";
import { Level } from "../electricity/model";
import { acceptIf } from "../refusal";
import { commandBlock, itemBlock, listBlocks, numberBlock, selector } from "./blocks";
import type { Block } from "./slave";
import { inRegisterSteps } from "./value-blocks";

const { AlarmBit, AlarmSetting, LISTS, Pulse, SummerSetting } = layout;

/** The number of an I/O port as a register holds it, where 0 means none. */
const ioPortCode = (port: number) => port % NO_IO_PORT;

function ioPortBlocks({ ioPorts, spec }: ElectricityMeter): Block[] {
  return ioPorts.map((port, index) => {
    const set = (code: number) => {
      const role = IO_PORT_FUNCTIONS[code];
      acceptIf(spec.model.hasConfigurableIoPorts && role);
      port.role = role;
    };
    return numberBlock(layout.PORT_FUNCTION + index, 1, () => IO_PORT_FUNCTIONS.indexOf(port.role), set);
  });
}

function pulseBlocks({ pulseOutputs }: ElectricityMeter): Block[] {
  const { block, chosen } = selector(Pulse.select, [...pulseOutputs.keys()]);
  const output = () => pulseOutputs[chosen()] as PulseOutput;
  const change = (changes: Partial<PulseOutput>) => Object.assign(output(), changes);
  const frequency = (register: number) =>
    numberBlock(
      register,
      2,
      () => Math.round(1000 * output().frequency),
      (value) => change({ frequency: value / 1000 }),
    );
  const source = {
    register: Pulse.obis,
    words: 3,
    read: () => obisRegisters(layout.PULSE_SOURCES.map(layout.abbObis)[output().energyType]),
    write(bytes: Uint8Array) {
      const energyType = layout.PULSE_SOURCES.map(layout.abbObis).indexOf(readObis(bytes) ?? "");
      acceptIf(energyType >= 0);
      change({ energyType });
    },
  };
  return [
    block,
    numberBlock(
      Pulse.port,
      1,
      () => ioPortCode(output().port),
      (port) => change({ port: port || NO_IO_PORT }),
    ),
    source,
    frequency(Pulse.active),
    frequency(Pulse.reactive),
    numberBlock(
      Pulse.length,
      2,
      () => output().length,
      (length) => change({ length }),
    ),
    commandBlock(Pulse.off, () => change({ energyType: ENERGY_TYPES.indexOf("turned_off"), port: NO_IO_PORT })),
  ];
}

function alarmBlocks({ alarms }: ElectricityMeter): Block[] {
  const { block, chosen } = selector(AlarmSetting.select, alarms);
  const exponent = () => MODBUS_PLACES.get(chosen().quantity ?? "CLOCK")?.exponent ?? -1;
  const readQuantity = () => {
    const id = chosen().quantity;
    return obisRegisters(id ? layout.abbObis(id) : ABB_OBIS.NO_ALARM);
  };
  const writeQuantity = (bytes: Uint8Array) => {
    const obis = readObis(bytes);
    const id = layout.quantityOfObis(obis);
    acceptIf(id !== undefined || obis === ABB_OBIS.NO_ALARM);
    chosen().follow(id);
  };
  const thresholds = {
    register: AlarmSetting.thresholds,
    words: 8,
    read: () => concat(chosen().thresholds.map((value) => integerBytes(inRegisterSteps(value, exponent()), 4, true))),
    write(bytes: Uint8Array) {
      chosen().thresholds = [0, 4].map((at) => ({
        digits: readInteger(sliceRegisters(bytes, at, 4), true) ?? 0,
        exponent: exponent(),
      }));
      chosen().follow(chosen().quantity);
    },
  };
  const delay = (offset: number, key: "onDelay" | "offDelay") =>
    numberBlock(
      AlarmSetting.delays + offset,
      2,
      () => 1000 * chosen().action[key],
      (ms) => Object.assign(chosen().action, { [key]: ms / 1000 }),
    );
  const actions = {
    register: AlarmSetting.actions,
    words: 2,
    read() {
      const { log, output } = chosen().action;
      const logBit = log ? AlarmBit.log : 0;
      const outputBit = output === NO_IO_PORT ? 0 : AlarmBit.output;
      return Uint8Array.of(0, AlarmBit.flag | logBit | outputBit, 0, ioPortCode(output));
    },
    write(bytes: Uint8Array) {
      const bits = readUnsigned(bytes) ?? 0;
      Object.assign(chosen().action, {
        log: Boolean(bits & AlarmBit.log),
        output: bits & AlarmBit.output ? readUnsigned(bytes, 1) : NO_IO_PORT,
      });
    },
  };
  return [
    block,
    { register: AlarmSetting.obis, words: 3, read: readQuantity, write: writeQuantity },
    thresholds,
    delay(0, "onDelay"),
    delay(2, "offDelay"),
    actions,
  ];
}

/** The registers of the day profiles, a list of lists. Each access to the count of actions moves to the next day. */
function dayBlocks(get: () => readonly DayProfile[], set: (days: DayProfile[]) => void): Block[] {
  let cursor = 0;
  let expected = 0;
  let written: DayProfile[] = [];
  const readCount = () => {
    cursor = 0;
    return Math.max(0, ...get().map(({ id }) => id));
  };
  const writeCount = (count: number) => {
    expected = count;
    written = [];
    acceptIf(count >= 1 && count <= LIMITS.dayProfiles);
  };
  const addDay = (switchPoints: DayProfile["switchPoints"]) => {
    written.push({ id: written.length + 1, switchPoints });
    if (written.length === expected) set(written.filter((day) => day.switchPoints.length > 0));
  };
  const [count, action] = listBlocks(
    LISTS.actions,
    items.SWITCH_POINT,
    () => get().find(({ id }) => id === cursor)?.switchPoints ?? [],
    addDay,
  ) as [Block, Block];
  const nextDay = () => {
    cursor++;
    return count.read?.();
  };
  return [numberBlock(layout.DAY_COUNT, 1, readCount, writeCount), { ...count, read: nextDay }, action];
}

function calendarBlocks({ tariffs, clock: { summerTime } }: ElectricityMeter): Block[] {
  const change = (tables: Partial<TariffCalendar>) => {
    tariffs.calendar = { ...tariffs.calendar, ...tables };
  };
  const setSpecialDays = (days: ReturnType<typeof items.SPECIAL_DAY.read>[]) => {
    tariffs.specialDays = days.map((day, index) => ({ ...day, index: index + 1 }));
  };
  const rule = (end: "start" | "end") =>
    itemBlock(
      SummerSetting[end],
      items.SUMMER_RULE,
      () => summerTime[end],
      (value) => Object.assign(summerTime, { [end]: value }),
    );
  return [
    ...dayBlocks(
      () => tariffs.calendar.days,
      (days) => change({ days }),
    ),
    ...listBlocks(
      LISTS.weeks,
      items.WEEK,
      () => tariffs.calendar.weeks,
      (weeks) => change({ weeks }),
    ),
    ...listBlocks(
      LISTS.seasons,
      items.SEASON,
      () => tariffs.calendar.seasons,
      (seasons) => change({ seasons }),
    ),
    ...listBlocks(LISTS.specialDays, items.SPECIAL_DAY, () => tariffs.specialDays, setSpecialDays),
    rule("start"),
    rule("end"),
    numberBlock(
      SummerSetting.enabled,
      1,
      () => Number(summerTime.enabled),
      (value) => Object.assign(summerTime, { enabled: value === 1 }),
    ),
  ];
}

export function settingBlocks(meter: ElectricityMeter): Block[] {
  const { tariffs, spec } = meter;
  const inputs = itemBlock(
    layout.TARIFF_INPUTS,
    items.INPUT_TARIFFS,
    () => tariffs.inputs,
    (chosen) => Object.assign(tariffs, { inputs: chosen }),
  );
  return [
    ...ioPortBlocks(meter),
    ...pulseBlocks(meter),
    ...alarmBlocks(meter),
    ...(spec.model.level >= Level.silver ? [inputs] : []),
    ...(spec.model.level >= Level.gold ? calendarBlocks(meter) : []),
  ];
}
