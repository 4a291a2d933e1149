import { formatDecimal } from "../../core/decimal";
import { abbRegister, isAbbElectricity } from "../../protocol/mbus/abb";
import type { DataRecord } from "../../protocol/mbus/record";
import type { Telegram } from "../../protocol/mbus/telegram";
import { QUANTITIES, type Quantity, type QuantityId } from "../catalogue/quantities";
import type { Value } from "../meter";

/** The catalogue's key and unit. A meter may change a record's exponent or position, but not these. */
function keyOf({ quantity, direction, phase, tariff, subunit, qualifiers, unit }: DataRecord): string {
  const assumed = direction ?? (quantity.endsWith("energy") ? "import" : "");
  const parts = [quantity, assumed, phase, tariff && `T${tariff}`, subunit && `subunit ${subunit}`, ...qualifiers];
  return `${parts.filter(Boolean).join(" ")} in ${unit}`;
}

const QUANTITY_BY_KEY = new Map(QUANTITIES.map(({ id, mbus, unit }) => [`${mbus} in ${unit}`, id]));

/** With the meaning that ABB gives its subunit, and its stored input states told from the present ones. */
function asAbbMeansIt(record: DataRecord): DataRecord {
  if (record.quantity === "digital input" && record.storage === 1)
    return { ...record, quantity: "stored input", storage: 0 };
  const register = abbRegister(record);
  return register ? { ...record, ...register, subunit: 0 } : record;
}

/** Which quantity an ABB meter's record is a value of, be it present, stored or a peak. */
export function abbQuantityOf(record: DataRecord): QuantityId | undefined {
  return QUANTITY_BY_KEY.get(keyOf(asAbbMeansIt(record)));
}

/** The present values of a readout, by meaning. */
export class RecordIndex {
  /** Null where one telegram has the key twice: nothing then says which is which. */
  private readonly byKey = new Map<string, DataRecord | null>();
  private readonly quantityCounts = new Map<string, number>();

  constructor(telegrams: readonly Telegram[]) {
    for (const telegram of telegrams) {
      const earlierKeys = new Set(this.byKey.keys());
      for (const sent of telegram.records) {
        const record = isAbbElectricity(telegram.identity) ? asAbbMeansIt(sent) : sent;
        if (record.storage !== 0 || record.function !== "instantaneous") continue;
        const key = keyOf(record);
        if (earlierKeys.has(key)) continue;
        this.byKey.set(key, this.byKey.has(key) ? null : record);
        this.quantityCounts.set(record.quantity, (this.quantityCounts.get(record.quantity) ?? 0) + 1);
      }
    }
  }

  has(key: string): boolean {
    return this.byKey.has(key);
  }

  /** Where this meter keeps the quantity. Only a whole readout can show that a lone voltage or current is L1's. */
  locate({ mbus, unit }: Quantity, isWholeReadout: boolean): string | undefined {
    const key = `${mbus} in ${unit}`;
    if (mbus === undefined || this.has(key)) return mbus && key;
    const lone = /^(voltage|current) L1$/.exec(mbus)?.[1];
    const loneKey = `${lone} in ${unit}`;
    return lone && isWholeReadout && this.quantityCounts.get(lone) === 1 && this.has(loneKey) ? loneKey : undefined;
  }

  value(key: string, { kind }: Quantity): Value | undefined {
    const value = this.byKey.get(key)?.value;
    if (value?.kind === "text" || value?.kind === "time") return kind === "text" ? value.text.trim() : undefined;
    if (value?.kind !== "number") return undefined;
    const number = value.shortest ?? value.number;
    return kind === "text" ? formatDecimal(number) : number;
  }
}
