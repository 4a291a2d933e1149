import type { Decimal } from "../core/decimal";
import type { Readout } from "../model/sample";

/** A channel's value, under the key and unit that the history keeps it by. */
export interface KeptValue {
  key: string;
  unit: string;
  value: Decimal;
}

/** The readings of one meter at one moment. */
export interface MeterReadings {
  serial: string;
  time: number;
  values: readonly KeptValue[];
}

export function valuesOfKind({ measurements }: Readout, kind: "counter" | "gauge"): KeptValue[] {
  return measurements
    .filter(({ channel }) => channel.kind === kind)
    .map(({ channel, keptAs = channel, value }) => ({
      key: keptAs.key,
      unit: keptAs.unit,
      value,
    }));
}

/** By key and unit. Every meter keeps its series' names, so all share one string for each. */
const names = new Map<string, Map<string, string>>();

/** Tells one meter's series apart. */
export function seriesName({ key, unit }: Pick<KeptValue, "key" | "unit">): string {
  const byUnit = names.getOrInsertComputed(key, () => new Map());
  return byUnit.getOrInsertComputed(unit, () => `${key} ${unit}`);
}

export function isSameSeries(left: Pick<KeptValue, "key" | "unit">, right: Pick<KeptValue, "key" | "unit">): boolean {
  return left.key === right.key && left.unit === right.unit;
}
