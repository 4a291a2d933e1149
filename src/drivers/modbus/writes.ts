import { concat } from "../../core/bytes";
import { type Decimal, formatDecimal, inSteps } from "../../core/decimal";
import { requireValid } from "../../core/errors";
import * as items from "../../devices/abb/modbus-items";
import * as layout from "../../devices/abb/modbus-layout";
import { MODBUS_PLACES, MODBUS_RESETS, MODBUS_WRITABLE } from "../../devices/abb/modbus-map";
import { ABB_OBIS } from "../../devices/abb/obis-codes";
import type { QuantityId } from "../../model/catalogue/quantities";
import {
  type Alarm,
  DemandCode,
  type DemandSettings,
  LIMITS,
  type LoadChannel,
  NO_IO_PORT,
  type PulseOutput,
  type TariffCalendar,
} from "../../model/catalogue/settings";
import type { Change, Write } from "../../model/changes";
import { integerBytes, obisRegisters, timeBytes } from "../../protocol/modbus/registers";
import { present, READS, thresholdExponent } from "./details";
import { lacking, type ModbusDevice } from "./device";
import type { ModbusClient } from "./master";
import { readQuantities } from "./reader";

/** One request. An item of several registers must go in one. */
interface Step {
  register: number;
  data: Uint8Array;
  isConfirmed: boolean;
}

const { AlarmBit, AlarmSetting, DemandSetting, LISTS, LoadSetting, Pulse, SummerSetting } = layout;

const sure = (register: number, data: Uint8Array): Step => ({ register, data, isConfirmed: true });
const guessed = (register: number, data: Uint8Array): Step => ({ register, data, isConfirmed: false });
const word = (value: number) => integerBytes(value);

function listSteps(list: layout.CursorList, entries: readonly Uint8Array[], step: typeof sure): Step[] {
  return [step(list.count, word(entries.length)), ...entries.map((entry) => step(list.item, entry))];
}

/** Nothing is rounded. */
function stepsOf(value: Decimal, id: QuantityId, exponent: number) {
  const digits = inSteps(value, exponent);
  const size = formatDecimal({ digits: 1, exponent });
  requireValid(
    digits !== undefined,
    `${formatDecimal(value)} does not fit the meter, which keeps ${id} in steps of ${size}`,
  );
  return digits;
}

async function requireQuantities(client: ModbusClient, ids: readonly QuantityId[]): Promise<void> {
  const { values } = await readQuantities(client, ids);
  const missing = ids.find((id) => !values.has(id));
  if (missing) throw lacking(missing);
}

function pulseSteps(number: number, { port, length, frequency, energyType }: PulseOutput): Step[] {
  const source = layout.PULSE_SOURCES[energyType];
  const select = guessed(Pulse.select, word(number));
  if (!source) return [select, guessed(Pulse.off, word(1))];
  return [
    select,
    guessed(Pulse.port, word(port === NO_IO_PORT ? 0 : port)),
    guessed(Pulse.obis, obisRegisters(layout.abbObis(source))),
    guessed(source.startsWith("REACTIVE") ? Pulse.reactive : Pulse.active, integerBytes(1000 * frequency, 2)),
    guessed(Pulse.length, integerBytes(length, 2)),
  ];
}

function alarmSteps(number: number, alarm: Alarm | undefined): Step[] {
  const select = sure(AlarmSetting.select, word(number));
  if (!alarm) return [select, sure(AlarmSetting.obis, obisRegisters(ABB_OBIS.NO_ALARM))];
  const { quantity, onThreshold, offThreshold, onDelay, offDelay, log, output } = alarm;
  const threshold = (value: Decimal) => integerBytes(stepsOf(value, quantity, thresholdExponent(quantity)), 4, true);
  const bits = AlarmBit.flag | (log ? AlarmBit.log : 0) | (output === NO_IO_PORT ? 0 : AlarmBit.output);
  return [
    select,
    // With no actions until the last step, half-written settings switch and log nothing.
    guessed(AlarmSetting.actions, concat([word(0), word(0)])),
    sure(AlarmSetting.obis, obisRegisters(layout.abbObis(quantity))),
    sure(AlarmSetting.thresholds, concat([onThreshold, offThreshold].map(threshold))),
    guessed(AlarmSetting.delays, concat([onDelay, offDelay].map((seconds) => integerBytes(1000 * seconds, 2)))),
    guessed(AlarmSetting.actions, concat([word(bits), word(output === NO_IO_PORT ? 0 : output)])),
  ];
}

/** The channels share one memory, so all are emptied before any is given its new size. */
function loadSteps(channels: readonly LoadChannel[]): Step[] {
  const select = (index: number) => sure(LoadSetting.select, word(index + 1));
  const emptying = Array.from({ length: LIMITS.loadChannels }, (_, index) => [
    select(index),
    sure(LoadSetting.capacity, integerBytes(0, 2)),
  ]);
  const filling = channels.map(({ quantity, interval, capacity }, index) => {
    requireValid(interval % 60 === 0, `on Modbus an interval is whole minutes, which ${interval} s is not`);
    return [
      select(index),
      sure(LoadSetting.obis, obisRegisters(layout.loadObis(quantity))),
      sure(LoadSetting.minutes, integerBytes(interval / 60, 2)),
      sure(LoadSetting.capacity, integerBytes(capacity, 2)),
    ];
  });
  return [...emptying, ...filling].flat();
}

/** The meter takes a quantity with its number of levels. */
function demandSteps(settings: DemandSettings): Step[] {
  const groups = [...Map.groupBy(settings.channels, ({ quantity, code }) => layout.demandObis(quantity, code))];
  for (const [, channels] of groups) {
    const highest = Math.max(...channels.map(({ code }) => code & DemandCode.level));
    requireValid(
      highest === channels.length,
      `on Modbus, level ${highest} of ${channels[0]?.quantity} needs the levels below it`,
    );
  }
  return [
    ...listSteps(
      LISTS.demand,
      groups.map(([obis]) => obisRegisters(obis)),
      guessed,
    ),
    ...groups.flatMap(([obis, { length }]) => [
      sure(DemandSetting.select, obisRegisters(obis)),
      sure(DemandSetting.levels, word(length)),
    ]),
    guessed(DemandSetting.minutes, word(settings.interval / 60)),
    guessed(DemandSetting.subMinutes, word(settings.subinterval / 60)),
    guessed(DemandSetting.period, items.PERIOD.write(settings)),
  ];
}

/** Only the tables that differ are written. */
function calendarSteps({ days, weeks, seasons }: TariffCalendar, before: TariffCalendar): Step[] {
  const count = Math.max(0, ...days.map(({ id }) => id));
  const points = Array.from(
    { length: count },
    (_, index) => days.find(({ id }) => id === index + 1)?.switchPoints ?? [],
  );
  const daySteps = [
    guessed(layout.DAY_COUNT, word(count)),
    ...points.flatMap((day) => listSteps(LISTS.actions, day.map(items.SWITCH_POINT.write), guessed)),
  ];
  return [
    ...(Bun.deepEquals(days, before.days) ? [] : daySteps),
    ...(Bun.deepEquals(weeks, before.weeks) ? [] : listSteps(LISTS.weeks, weeks.map(items.WEEK.write), sure)),
    ...(Bun.deepEquals(seasons, before.seasons) ? [] : listSteps(LISTS.seasons, seasons.map(items.SEASON.write), sure)),
  ];
}

/** It reads from the meter, to refuse what that lacks before anything is written. */
async function plan(client: ModbusClient, change: Change): Promise<Step[]> {
  const requireHistory = (what: string) => present(client, LoadSetting.select, 1, what);
  switch (change.kind) {
    case "number": {
      const [place, isConfirmed] = [MODBUS_PLACES.get(change.id), MODBUS_WRITABLE.get(change.id)];
      if (!place || isConfirmed === undefined) throw lacking(`way to write ${change.id}`);
      await requireQuantities(client, [change.id]);
      return [
        {
          register: place.register,
          data: integerBytes(stepsOf(change.value, change.id, place.exponent), place.words),
          isConfirmed,
        },
      ];
    }
    case "reset": {
      const command = MODBUS_RESETS.get(change.id);
      if (!command) throw lacking(`way to reset ${change.id}`);
      await requireQuantities(client, [change.id]);
      return [{ ...command, data: word(1) }];
    }
    case "time":
      await READS.clock(client);
      return [sure(MODBUS_PLACES.get("CLOCK")?.register ?? 0, timeBytes(change.time))];
    case "summerTime": {
      const { rules } = change;
      await READS.clock(client);
      const ends = rules
        ? (["start", "end"] as const).map((end) => sure(SummerSetting[end], items.SUMMER_RULE.write(rules[end])))
        : [];
      return [...ends, sure(SummerSetting.enabled, word(Number(Boolean(rules))))];
    }
    case "clear": {
      const { log: history, channel } = change;
      await requireHistory(history.replace("-", " "));
      const offsets = channel ? [channel - 1] : [...Array(history === "load-profile" ? LIMITS.loadChannels : 1).keys()];
      return offsets.map((offset) => guessed(layout.CLEAR[history] + offset, word(1)));
    }
    case "ioPortFunction":
      await present(client, layout.PORT_FUNCTION + change.port - 1, 1, `port ${change.port}`);
      return [guessed(layout.PORT_FUNCTION + change.port - 1, word(change.function))];
    case "pulseOutput":
      await present(client, layout.PORT_FUNCTION + change.number - 1, 1, `pulse output ${change.number}`);
      return pulseSteps(change.number, change.output);
    case "alarm":
      await present(client, AlarmSetting.select, 1, "alarms");
      await requireQuantities(client, change.alarm ? [change.alarm.quantity] : []);
      return alarmSteps(change.number, change.alarm);
    case "previousValuesSettings": {
      const { quantities } = change.settings;
      await requireHistory("previous values");
      await requireQuantities(client, quantities);
      const entries = quantities.map((id) => obisRegisters(layout.abbObis(id)));
      return [
        ...listSteps(LISTS.previousValues, entries, guessed),
        guessed(layout.PREVIOUS_VALUES_PERIOD, items.PERIOD.write(change.settings)),
      ];
    }
    case "loadChannels":
      await requireHistory("load profile");
      await requireQuantities(
        client,
        change.channels.map(({ quantity }) => quantity),
      );
      return loadSteps(change.channels);
    case "demandSettings":
      await requireHistory("demand");
      await requireQuantities(
        client,
        change.settings.channels.map(({ quantity }) => quantity),
      );
      return demandSteps(change.settings);
    case "tariffInputs":
      await READS.tariffInputs(client);
      return [guessed(layout.TARIFF_INPUTS, items.INPUT_TARIFFS.write(change.tariffs))];
    case "calendar":
      return calendarSteps(change.calendar, await READS.calendar(client));
    case "specialDay": {
      const others = (await READS.specialDays(client)).filter(({ index }) => index !== change.day.index);
      const days = [...others, change.day].sort((left, right) => left.index - right.index);
      return listSteps(LISTS.specialDays, days.map(items.SPECIAL_DAY.write), guessed);
    }
  }
}

/** All steps share one turn, since they move the meter's cursors. */
export async function prepareModbusWrite(device: ModbusDevice, change: Change): Promise<Write> {
  const steps = await device.talk((client) => plan(client, change));
  return {
    isConfirmed: steps.every(({ isConfirmed }) => isConfirmed),
    perform: () =>
      device.talkVerified(async (client) => {
        device.searches.clear();
        for (const { register, data } of steps) await client.write(register, data);
        return undefined;
      }),
  };
}
