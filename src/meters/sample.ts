import { type Decimal, parseDecimal } from "../core/decimal";
import { quantity } from "../model/catalogue/quantities";
import { ELECTRICITY_CHANNELS, RECORD_CHANNELS } from "../model/channels";
import { type Item, numberOf, type Reading, type Records } from "../model/meter";

export interface Measured {
  key: string;
  unit: string;
  isCounter: boolean;
  value: Decimal;
}

/** What one poll brought. What the meter lacks or marks invalid is not in it. */
export interface Sample {
  serial: string;
  /** By the gateway's clock. */
  epochMs: number;
  /** By the monotonic timers. */
  takenAt: number;
  values: readonly Measured[];
}

const ELECTRICITY_ITEMS = ELECTRICITY_CHANNELS.map(({ id }) => id);

export function polledItems(medium: string): Item[] {
  return medium === "electricity"
    ? [...ELECTRICITY_ITEMS, "TYPE_DESIGNATION"]
    : ["records", "ACTIVE_ENERGY_IMPORT_TOTAL"];
}

/** Only present values with no qualifier. Two records that nothing tells apart are both left out. */
function fromRecords({ records }: Records): Measured[] {
  const found = records.flatMap(
    ({ quantity: name, function: kind, storage, qualifiers = [], direction, tariff, subunit, unit, value: text }) => {
      const [channel, value] = [RECORD_CHANNELS.find((each) => each.name === name), parseDecimal(text ?? "")];
      if (!channel || kind !== "instantaneous" || storage !== 0 || qualifiers.length > 0) return [];
      const key = [channel.key, direction, tariff && `t${tariff}`, subunit && `u${subunit}`].filter(Boolean).join("_");
      return { key, unit, isCounter: channel.isCounter, value };
    },
  );
  return [...Map.groupBy(found, ({ key }) => key).values()].flatMap(([only, twin]) =>
    only?.value && !twin ? { ...only, value: only.value } : [],
  );
}

export function measuredIn(reading: Reading, medium: string): Measured[] {
  if (medium !== "electricity" && reading.records) return fromRecords(reading.records);
  return ELECTRICITY_CHANNELS.flatMap(({ id, key, isCounter }) => {
    const value = numberOf(reading, id);
    return value ? { key, isCounter, unit: quantity(id).unit, value } : [];
  });
}
