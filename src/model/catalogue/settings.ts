// What a meter's settings are, whatever the protocol. Numbers that stand for choices are the G13 manual's.
import type { Decimal } from "../../core/decimal";
import type { QuantityId } from "./quantities";

/** The maximum number of each thing in a meter. */
export const LIMITS = {
  tariffs: 4,
  alarms: 25,
  pulseOutputs: 4,
  loadChannels: 8,
  loadEntries: 40_000,
  logChannels: 50,
  dayProfiles: 16,
  switchPoints: 30,
  weekProfiles: 4,
  seasons: 4,
  specialDays: 50,
  harmonics: 16,
} as const;

/** The wildcard for the month, day or weekday of a date. */
export const ANY = 255;
export const ANY_YEAR = 65535;
/** The day number that stands for the last day of the month. */
export const LAST_DAY = 254;
export const SECOND_LAST_DAY = 253;

/**
 * A day that recurs. With a weekday in `week` (1 is Monday), it is the first such day from `day` on, or the last up to
 * the month's end.
 */
export interface DayRule {
  month: number;
  day: number;
  week: number;
}

export interface SummerTime {
  enabled: boolean;
  start: DayRule & { hour: number };
  end: DayRule & { hour: number };
}

export const IO_PORT_FUNCTIONS = [
  "input",
  "communication_out",
  "alarm_out",
  "pulse_out",
  "tariff_out",
  "always_on",
  "always_off",
] as const;
export const ENERGY_TYPES = [
  "active_import",
  "active_export",
  "reactive_import",
  "reactive_export",
  "turned_off",
] as const;
export const PERIODS = ["daily", "weekly", "monthly"] as const;
export const TariffSource = { clock: 0, communication: 1, inputs: 2 } as const;
/** The I/O port number of a pulse output or an alarm that is connected to none. */
export const NO_IO_PORT = 255;

export interface PulseOutput {
  port: number;
  /** The pulse length in milliseconds. */
  length: number;
  frequency: number;
  /** An index into `ENERGY_TYPES`. */
  energyType: number;
}

export interface AlarmAction {
  /** The delay before the alarm trips, in seconds. */
  onDelay: number;
  /** The delay before the alarm clears, in seconds. */
  offDelay: number;
  log: boolean;
  /** The I/O port that the alarm switches, or `NO_IO_PORT`. */
  output: number;
}

/** An alarm trips above `onThreshold`, or below it if that is the lower of the two thresholds. */
export interface Alarm extends AlarmAction {
  quantity: QuantityId;
  onThreshold: Decimal;
  offThreshold: Decimal;
}

export interface Period {
  /** An index into `PERIODS`. */
  period: number;
  /** The weekday of a weekly period. */
  weekday: number;
}

export interface PreviousValuesSettings extends Period {
  quantities: readonly QuantityId[];
}

/** The settings of one channel of the load profile. */
export interface LoadChannel {
  /** The length of an interval in seconds. */
  interval: number;
  quantity: QuantityId;
  capacity: number;
}

/** The low two bits of a demand code are its level. */
export const DemandCode = { level: 3, maximum: 4, sliding: 8 } as const;

export interface DemandSettings<Source = QuantityId> extends Period {
  /** The length of an interval in seconds. */
  interval: number;
  subinterval: number;
  channels: readonly { quantity: Source; code: number }[];
}

export interface DayProfile {
  id: number;
  /** Actions 1-4 switch to that tariff; 5-12 set and reset outputs 1-4 in turn. */
  switchPoints: readonly { minute: number; action: number }[];
}

export interface WeekProfile {
  name: string;
  /** The day profile of each weekday, from Monday. */
  dayIds: readonly number[];
}

export interface Season {
  name: string;
  start: { month: number; day: number };
  week: string;
}

export interface TariffCalendar {
  days: readonly DayProfile[];
  weeks: readonly WeekProfile[];
  seasons: readonly Season[];
}

export interface SpecialDay {
  index: number;
  date: DayRule & { year: number };
  dayId: number;
}

export const EVENT_LOGS = ["system", "quality", "event"] as const;
export type EventLogName = (typeof EVENT_LOGS)[number];

/** The status bits of a load profile's entry. */
export const LoadStatus = { present: 1, restart: 2, long: 4, short: 8, clockChanged: 16, bad: 32 } as const;
