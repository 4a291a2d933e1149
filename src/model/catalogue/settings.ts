// What a meter's settings are, whatever the protocol. Numbers that stand for choices are the G13 manual's.
import type { Decimal } from "../../core/decimal";
import type { QuantityId } from "./quantities";

export const LIMITS = {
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

/** In any field of a date. */
export const ANY = 255;
export const ANY_YEAR = 65535;
export const LAST_DAY = 254;
export const SECOND_LAST_DAY = 253;

/** With a weekday (1 is Monday), it is the first such day from `day` on, or the last up to the month's end. */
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
/** For a pulse output or an alarm. */
export const NO_IO_PORT = 255;

export interface PulseOutput {
  port: number;
  /** Milliseconds. */
  length: number;
  frequency: number;
  energyType: number;
}

export interface AlarmAction {
  /** Seconds. */
  onDelay: number;
  offDelay: number;
  log: boolean;
  output: number;
}

/** It trips above `onThreshold`, or below it if that is the lower of the two. */
export interface Alarm extends AlarmAction {
  quantity: QuantityId;
  onThreshold: Decimal;
  offThreshold: Decimal;
}

export interface Period {
  period: number;
  /** For a weekly period. */
  weekday: number;
}

export interface PreviousValuesSettings extends Period {
  quantities: readonly QuantityId[];
}

export interface LoadChannel {
  /** Seconds. */
  interval: number;
  quantity: QuantityId;
  capacity: number;
}

/** The low two bits of a demand code are its level. */
export const DemandCode = { level: 3, maximum: 4, sliding: 8 } as const;

export interface DemandSettings<Source = QuantityId> extends Period {
  /** Seconds. */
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
  /** From Monday. */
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

export const LoadStatus = { present: 1, restart: 2, long: 4, short: 8, clockChanged: 16, bad: 32 } as const;
