import type { LocalTime } from "../core/calendar";
import type { Decimal } from "../core/decimal";
import type { Capability } from "./catalogue/parameters";
import type { QuantityId } from "./catalogue/quantities";
import type {
  Alarm,
  DemandSettings,
  LoadChannel,
  PreviousValuesSettings,
  PulseOutput,
  SpecialDay,
  SummerTime,
  TariffCalendar,
} from "./catalogue/settings";

export interface MeterClock {
  /** The meter's local time. Absent while the meter says that its clock is not set. */
  time?: LocalTime;
  isSummer?: boolean;
  summerTime?: SummerTime;
}

/** Each line's harmonics in per cent of the fundamental, keyed by its THD quantity. `orders` begins at the second. */
export type Harmonics = ReadonlyMap<QuantityId, { thd?: Decimal; orders: readonly (Decimal | undefined)[] }>;

/** What a meter lets the gateway read, reset and write. */
export type Support = Record<"read" | "reset" | "write", ReadonlySet<Capability>> & {
  /** Those of them that go through a code which no document confirms. */
  unconfirmed?: Record<"reset" | "write", readonly Capability[]>;
};

/** What a meter can tell besides quantities and logs. Lists are in the order of I/O port, alarm or channel numbers. */
export interface Details {
  support: Support;
  clock: MeterClock;
  voltageHarmonics: Harmonics;
  currentHarmonics: Harmonics;
  ioPortFunctions: readonly number[];
  pulseOutputs: readonly PulseOutput[];
  alarms: readonly (Alarm | undefined)[];
  previousValuesSettings: PreviousValuesSettings;
  loadChannels: readonly (LoadChannel | undefined)[];
  demandSettings: DemandSettings;
  tariffInputs: readonly number[];
  calendar: TariffCalendar;
  specialDays: readonly SpecialDay[];
}

export type DetailReaders = { [Name in keyof Details]: () => Promise<Details[Name]> };
