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

/** The meter's logs that hold values, as opposed to events. */
export type ValueLogName = "previous-values" | "demand" | "load-profile";

/** One thing to write to a meter. */
export type Change =
  | { kind: "number"; id: QuantityId; value: Decimal }
  | { kind: "reset"; id: QuantityId }
  | { kind: "time"; time: LocalTime }
  /** Erases a log: one channel of it, or all if `channel` is absent. */
  | { kind: "clear"; log: ValueLogName; channel?: number }
  /** Sets the summer time rules. Undefined rules switch summer time off. */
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

/** A change that has been checked and is ready to be written. Nothing has been written yet. */
export interface Write {
  /** False if the write uses a code that no document or capture confirms. */
  isConfirmed: boolean;
  /** Writes the change. It resolves with a caveat if the bus cannot show that the meter has applied it. */
  perform(): Promise<string | undefined>;
}
