import { METER_EVENTS } from "./catalogue/event-ids";
import type { QuantityId } from "./catalogue/quantities";
import type { Reading } from "./quantity-reading";

export interface StatusFlags {
  errors: string[];
  warnings: string[];
  information: string[];
}

export const FLAG_WORDS = ["SYSTEM_STATUS_ERROR", "SYSTEM_STATUS_WARNING", "SYSTEM_STATUS_INFO"] as const;

const NAMES = new Map(METER_EVENTS.map(({ id, flag }) => [id, flag]));

/** Bit n stands for event id `firstId` + n. That is inferred from two captures; ABB prints no bit table. */
function namesOfBits(reading: Reading, word: QuantityId, firstId: number): string[] | undefined {
  const value = reading.values.get(word);
  if (typeof value !== "object") return undefined;
  const bits = [...BigInt(value.digits).toString(2)].reverse();
  return bits.flatMap((bit, index) => (bit === "1" ? (NAMES.get(firstId + index) ?? `Flag ${firstId + index}`) : []));
}

/** What the standard lets any M-Bus meter say in its header. */
function headerFlags(status: number): StatusFlags {
  const named = (...flags: [isSet: boolean, name: string][]) => flags.flatMap(([isSet, name]) => (isSet ? name : []));
  const bit = (index: number) => (status & (1 << index)) !== 0;
  const state = status & 3;
  return {
    errors: named([state === 2, "Application Error"], [bit(3), "Permanent Error"]),
    warnings: named([state === 3, "Alarm"], [bit(2), "Power Low"], [bit(4), "Temporary Error"]),
    information: named(
      [state === 1, "Busy"],
      ...[5, 6, 7].map((index): [boolean, string] => [bit(index), `Manufacturer Bit ${index}`]),
    ),
  };
}

/** A list that the meter did not deliver is absent, since an empty one would say that all is well. */
export function statusFlags(reading: Reading): Partial<StatusFlags> | undefined {
  const [errors, warnings, information] = FLAG_WORDS.map((word, index) => namesOfBits(reading, word, 1000 * index));
  if (errors || warnings || information) return { errors, warnings, information };
  return reading.mbus?.status === undefined ? undefined : headerFlags(reading.mbus.status);
}
