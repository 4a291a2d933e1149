import { formatDecimal } from "../../core/decimal";
import { QUANTITIES, type Quantity, type QuantityId } from "../../model/catalogue/quantities";
import type { Value } from "../../model/quantity-reading";
import { abbRegister, isAbbElectricity } from "../../protocol/mbus/abb";
import { type DataRecord, decimalIn, type RecordKind, timeText } from "../../protocol/mbus/record";
import type { Telegram } from "../../protocol/mbus/telegram";

/** The catalogue's key and unit. A meter may change a record's exponent or position, but not these. */
function keyOf({ quantity, direction, phase, tariff, subunit, qualifiers, unit }: RecordKind): string {
  const assumed = direction ?? (quantity.endsWith("energy") ? "import" : "");
  const parts = [quantity, assumed, phase, tariff && `T${tariff}`, subunit && `subunit ${subunit}`, ...qualifiers];
  return `${parts.filter(Boolean).join(" ")} in ${unit}`;
}

const QUANTITY_BY_KEY = new Map(QUANTITIES.map(({ id, mbus, unit }) => [`${mbus} in ${unit}`, id]));

/** With the meaning that ABB gives its subunit, and its stored input states told from the present ones. */
function asAbbMeansIt(kind: RecordKind): RecordKind {
  if (kind.quantity === "digital input" && kind.storage === 1) return { ...kind, quantity: "stored input", storage: 0 };
  const register = abbRegister(kind);
  return register ? { ...kind, ...register, subunit: 0 } : kind;
}

/** Which quantity an ABB meter's record is a value of, be it present, stored or a peak. */
export function abbQuantityOf(kind: RecordKind): QuantityId | undefined {
  return QUANTITY_BY_KEY.get(keyOf(asAbbMeansIt(kind)));
}

/** The present values of a readout, by meaning. */
export class RecordIndex {
  /** Null where one telegram has the key twice: nothing then says which is which. */
  private readonly byKey = new Map<string, DataRecord | null>();
  private readonly quantityCounts = new Map<string, number>();

  constructor(telegrams: readonly Telegram[]) {
    for (const telegram of telegrams) {
      const earlierKeys = new Set(this.byKey.keys());
      for (const record of telegram.records) {
        const kind = isAbbElectricity(telegram.identity) ? asAbbMeansIt(record.kind) : record.kind;
        if (kind.storage !== 0 || kind.function !== "instantaneous") continue;
        const key = keyOf(kind);
        if (earlierKeys.has(key)) continue;
        this.byKey.set(key, this.byKey.has(key) ? null : record);
        this.quantityCounts.set(kind.quantity, (this.quantityCounts.get(kind.quantity) ?? 0) + 1);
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
    const record = this.byKey.get(key) ?? undefined;
    const text = typeof record?.value === "string" ? record.value.trim() : timeText(record?.value);
    if (text !== undefined) return kind === "text" ? text : undefined;
    const number = decimalIn(record, "fewest");
    return number && kind === "text" ? formatDecimal(number) : number;
  }
}
