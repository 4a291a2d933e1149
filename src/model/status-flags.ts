import { METER_EVENTS } from "./catalogue/event-ids";
import type { QuantityId } from "./catalogue/quantities";
import type { Reading } from "./quantity-reading";

export interface StatusFlags {
  errors: string[];
  warnings: string[];
  information: string[];
}

/** The quantities in which an ABB meter keeps its errors, warnings and information, one bit for each. */
export const FLAG_WORDS = ["SYSTEM_STATUS_ERROR", "SYSTEM_STATUS_WARNING", "SYSTEM_STATUS_INFO"] as const;

const FLAG_NAMES = new Map(METER_EVENTS.map(({ id, flag }) => [id, flag]));

/**
 * The names of the bits that are set in a flag word. Bit n stands for event id `firstId` + n, which is inferred from
 * two captures; ABB prints no bit table.
 */
function namesOfBits(reading: Reading, word: QuantityId, firstId: number): string[] | undefined {
  const value = reading.values.get(word);
  if (typeof value !== "object") return undefined;
  const bits = [...BigInt(value.digits).toString(2)].reverse();
  const eventIds = [...bits.keys()].filter((index) => bits[index] === "1").map((index) => firstId + index);
  return eventIds.map((id) => FLAG_NAMES.get(id) ?? `Flag ${id}`);
}

/** The flags in the status byte of an M-Bus header, which the standard gives every meter. */
export function headerFlags(status: number): StatusFlags {
  const flags: StatusFlags = { errors: [], warnings: [], information: [] };
  const isSet = (bit: number) => (status & (1 << bit)) !== 0;
  const applicationState = status & 3;
  if (applicationState === 1) flags.information.push("Busy");
  if (applicationState === 2) flags.errors.push("Application Error");
  if (applicationState === 3) flags.warnings.push("Alarm");
  if (isSet(2)) flags.warnings.push("Power Low");
  if (isSet(3)) flags.errors.push("Permanent Error");
  if (isSet(4)) flags.warnings.push("Temporary Error");
  for (const bit of [5, 6, 7].filter(isSet)) flags.information.push(`Manufacturer Bit ${bit}`);
  return flags;
}

/**
 * The flags in a reading. A list that the meter did not deliver is absent, since an empty one would say that all is
 * well.
 */
export function statusFlags(reading: Reading): Partial<StatusFlags> | undefined {
  const errors = namesOfBits(reading, "SYSTEM_STATUS_ERROR", 0);
  const warnings = namesOfBits(reading, "SYSTEM_STATUS_WARNING", 1000);
  const information = namesOfBits(reading, "SYSTEM_STATUS_INFO", 2000);
  if (errors || warnings || information) return { errors, warnings, information };
  return reading.mbus?.status === undefined ? undefined : headerFlags(reading.mbus.status);
}
