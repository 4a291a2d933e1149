// Turns an ABB meter's settings into register writes. Nothing here talks to the meter.
import { concat } from "../../core/bytes";
import { type Decimal, formatDecimal, type Integer, inSteps } from "../../core/decimal";
import { requireValid } from "../../core/errors";
import * as items from "../../devices/abb/modbus-items";
import * as layout from "../../devices/abb/modbus-layout";
import { thresholdExponent } from "../../devices/abb/modbus-map";
import { ABB_OBIS } from "../../devices/abb/obis-codes";
import type { QuantityId } from "../../model/catalogue/quantities";
import {
  type Alarm,
  DemandCode,
  type DemandSettings,
  LIMITS,
  type LoadChannel,
  NO_IO_PORT,
  type PreviousValuesSettings,
  type PulseOutput,
  type SpecialDay,
  type TariffCalendar,
} from "../../model/catalogue/settings";
import type { Change } from "../../model/changes";
import { integerBytes, obisRegisters } from "../../protocol/modbus/registers";

/** One write request. An item of several registers must go in a single one. */
export interface Step {
  register: number;
  data: Uint8Array;
  /** False if no document confirms the register or its coding. */
  isConfirmed: boolean;
}

const { AlarmBit, AlarmSetting, DemandSetting, LISTS, LoadSetting, Pulse, SummerSetting } = layout;

export const confirmed = (register: number, data: Uint8Array): Step => ({ register, data, isConfirmed: true });
export const unconfirmed = (register: number, data: Uint8Array): Step => ({ register, data, isConfirmed: false });
/** The bytes of one register. */
export const word = (value: number) => integerBytes(value);

function listSteps(list: layout.CursorList, entries: readonly Uint8Array[], step: typeof confirmed): Step[] {
  return [step(list.count, word(entries.length)), ...entries.map((entry) => step(list.item, entry))];
}

/** The value in steps of 10^`exponent`. It throws if that would take rounding. */
export function exactDigits(value: Decimal, id: QuantityId, exponent: number): Integer {
  const digits = inSteps(value, exponent);
  const size = formatDecimal({ digits: 1, exponent });
  requireValid(
    digits !== undefined,
    `${formatDecimal(value)} does not fit the meter, which keeps ${id} in steps of ${size}`,
  );
  return digits;
}

export function summerTimeSteps({ rules }: Change & { kind: "summerTime" }): Step[] {
  if (!rules) return [confirmed(SummerSetting.enabled, word(0))];
  return [
    confirmed(SummerSetting.start, items.SUMMER_RULE.write(rules.start)),
    confirmed(SummerSetting.end, items.SUMMER_RULE.write(rules.end)),
    confirmed(SummerSetting.enabled, word(1)),
  ];
}

/** Erases a log. The load profile has a register for each of its channels. */
export function clearSteps({ log, channel }: Change & { kind: "clear" }): Step[] {
  const clear = (offset: number) => unconfirmed(layout.CLEAR[log] + offset, word(1));
  if (channel) return [clear(channel - 1)];
  const registerCount = log === "load-profile" ? LIMITS.loadChannels : 1;
  return Array.from({ length: registerCount }, (_, offset) => clear(offset));
}

export function previousValuesSteps(settings: PreviousValuesSettings): Step[] {
  const entries = settings.quantities.map((id) => obisRegisters(layout.abbObis(id)));
  return [
    ...listSteps(LISTS.previousValues, entries, unconfirmed),
    unconfirmed(layout.PREVIOUS_VALUES_PERIOD, items.PERIOD.write(settings)),
  ];
}

/** Adds or replaces one special day. The meter takes only the whole list. */
export function specialDaySteps(day: SpecialDay, before: readonly SpecialDay[]): Step[] {
  const others = before.filter(({ index }) => index !== day.index);
  const days = [...others, day].sort((left, right) => left.index - right.index);
  return listSteps(LISTS.specialDays, days.map(items.SPECIAL_DAY.write), unconfirmed);
}

export function pulseSteps(number: number, { port, length, frequency, energyType }: PulseOutput): Step[] {
  const source = layout.PULSE_SOURCES[energyType];
  const select = unconfirmed(Pulse.select, word(number));
  if (!source) return [select, unconfirmed(Pulse.off, word(1))];
  return [
    select,
    unconfirmed(Pulse.port, word(port === NO_IO_PORT ? 0 : port)),
    unconfirmed(Pulse.obis, obisRegisters(layout.abbObis(source))),
    unconfirmed(layout.pulseFrequencyRegister(source), integerBytes(1000 * frequency, 2)),
    unconfirmed(Pulse.length, integerBytes(length, 2)),
  ];
}

export function alarmSteps(number: number, alarm: Alarm | undefined): Step[] {
  const select = confirmed(AlarmSetting.select, word(number));
  if (!alarm) return [select, confirmed(AlarmSetting.obis, obisRegisters(ABB_OBIS.NO_ALARM))];
  const { quantity, onThreshold, offThreshold, onDelay, offDelay, log, output } = alarm;
  const threshold = (value: Decimal) =>
    integerBytes(exactDigits(value, quantity, thresholdExponent(quantity)), 4, true);
  const bits = AlarmBit.flag | (log ? AlarmBit.log : 0) | (output === NO_IO_PORT ? 0 : AlarmBit.output);
  return [
    select,
    // With no actions until the last step, half-written settings switch and log nothing.
    unconfirmed(AlarmSetting.actions, concat([word(0), word(0)])),
    confirmed(AlarmSetting.obis, obisRegisters(layout.abbObis(quantity))),
    confirmed(AlarmSetting.thresholds, concat([onThreshold, offThreshold].map(threshold))),
    unconfirmed(AlarmSetting.delays, concat([onDelay, offDelay].map((seconds) => integerBytes(1000 * seconds, 2)))),
    unconfirmed(AlarmSetting.actions, concat([word(bits), word(output === NO_IO_PORT ? 0 : output)])),
  ];
}

/** Configures the load profile. Its channels share one memory, so all are emptied before any gets its new size. */
export function loadSteps(channels: readonly LoadChannel[]): Step[] {
  const select = (index: number) => confirmed(LoadSetting.select, word(index + 1));
  const emptying = Array.from({ length: LIMITS.loadChannels }, (_, index) => [
    select(index),
    confirmed(LoadSetting.capacity, integerBytes(0, 2)),
  ]);
  const filling = channels.map(({ quantity, interval, capacity }, index) => {
    requireValid(interval % 60 === 0, `on Modbus an interval is whole minutes, which ${interval} s is not`);
    return [
      select(index),
      confirmed(LoadSetting.obis, obisRegisters(layout.loadObis(quantity))),
      confirmed(LoadSetting.minutes, integerBytes(interval / 60, 2)),
      confirmed(LoadSetting.capacity, integerBytes(capacity, 2)),
    ];
  });
  return [...emptying, ...filling].flat();
}

/** Configures demand. The meter takes each quantity once, with its number of levels. */
export function demandSteps(settings: DemandSettings): Step[] {
  const groups = [...Map.groupBy(settings.channels, ({ quantity, code }) => layout.demandObis(quantity, code))];
  for (const [, channels] of groups) {
    const highest = Math.max(...channels.map(({ code }) => code & DemandCode.level));
    requireValid(
      highest === channels.length,
      `on Modbus, level ${highest} of ${channels[0]?.quantity} needs the levels below it`,
    );
  }
  const entries = groups.map(([obis]) => obisRegisters(obis));
  return [
    ...listSteps(LISTS.demand, entries, unconfirmed),
    ...groups.flatMap(([obis, { length }]) => [
      confirmed(DemandSetting.select, obisRegisters(obis)),
      confirmed(DemandSetting.levels, word(length)),
    ]),
    unconfirmed(DemandSetting.minutes, word(settings.interval / 60)),
    unconfirmed(DemandSetting.subMinutes, word(settings.subinterval / 60)),
    unconfirmed(DemandSetting.period, items.PERIOD.write(settings)),
  ];
}

/** Writes those tables of the calendar that differ from `before`. */
export function calendarSteps({ days, weeks, seasons }: TariffCalendar, before: TariffCalendar): Step[] {
  const count = Math.max(0, ...days.map(({ id }) => id));
  const points = Array.from(
    { length: count },
    (_, index) => days.find(({ id }) => id === index + 1)?.switchPoints ?? [],
  );
  const daySteps = [
    unconfirmed(layout.DAY_COUNT, word(count)),
    ...points.flatMap((day) => listSteps(LISTS.actions, day.map(items.SWITCH_POINT.write), unconfirmed)),
  ];
  const steps: Step[] = [];
  if (!Bun.deepEquals(days, before.days)) steps.push(...daySteps);
  if (!Bun.deepEquals(weeks, before.weeks)) {
    steps.push(...listSteps(LISTS.weeks, weeks.map(items.WEEK.write), confirmed));
  }
  if (!Bun.deepEquals(seasons, before.seasons)) {
    steps.push(...listSteps(LISTS.seasons, seasons.map(items.SEASON.write), confirmed));
  }
  return steps;
}
