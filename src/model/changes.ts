import type { LocalTime } from "../core/calendar";
import type { Decimal } from "../core/decimal";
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

export type ValueLogName = "previous-values" | "demand" | "load-profile";

/** One thing to write to a meter. */
export type Change =
  | { kind: "number"; id: QuantityId; value: Decimal }
  | { kind: "reset"; id: QuantityId }
  | { kind: "time"; time: LocalTime }
  /** Without a channel, all of them. */
  | { kind: "clear"; log: ValueLogName; channel?: number }
  /** Undefined switches it off. */
  | { kind: "summerTime"; rules: Omit<SummerTime, "enabled"> | undefined }
  | { kind: "ioPortFunction"; port: number; function: number }
  | { kind: "pulseOutput"; number: number; output: PulseOutput }
  | { kind: "alarm"; number: number; alarm: Alarm | undefined }
  | { kind: "previousValuesSettings"; settings: PreviousValuesSettings }
  | { kind: "loadChannels"; channels: readonly LoadChannel[] }
  | { kind: "demandSettings"; settings: DemandSettings }
  | { kind: "tariffInputs"; tariffs: readonly number[] }
  | { kind: "calendar"; calendar: TariffCalendar }
  | { kind: "specialDay"; day: SpecialDay };

/** A change that the meter is known to have a way to take. Nothing has been written yet. */
export interface Write {
  /** False where it goes through a code that no document or capture confirms. */
  isConfirmed: boolean;
  /** Resolves once the meter has taken it. Where the bus cannot show that, it resolves with a caveat. */
  perform(): Promise<string | undefined>;
}
