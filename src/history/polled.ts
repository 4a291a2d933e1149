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

/** Tells one meter's series apart. */
export function seriesName({ key, unit }: Pick<KeptValue, "key" | "unit">): string {
  return `${key} ${unit}`;
}
