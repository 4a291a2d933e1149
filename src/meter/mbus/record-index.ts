import { formatDecimal } from "../../core/decimal";
import { abbRegister, isAbbElectricity } from "../../protocol/mbus/abb";
import type { DataRecord } from "../../protocol/mbus/record";
import type { Telegram } from "../../protocol/mbus/telegram";
import type { Quantity } from "../catalogue/quantities";
import type { Value } from "../meter";

/** The catalogue's key and unit. A meter may change a record's exponent or position, but not these. */
function keyOf({ quantity, direction, phase, tariff, subunit, qualifiers, unit }: DataRecord): string {
  const assumed = direction ?? (quantity.endsWith("energy") ? "import" : "");
  const parts = [quantity, assumed, phase, tariff && `T${tariff}`, subunit && `subunit ${subunit}`, ...qualifiers];
  return `${parts.filter(Boolean).join(" ")} in ${unit}`;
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
        if (sent.storage !== 0 || sent.function !== "instantaneous") continue;
        const register = isAbbElectricity(telegram.identity) ? abbRegister(sent) : undefined;
        const record = register ? { ...sent, ...register, subunit: 0 } : sent;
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
    if (value?.kind === "text") return kind === "text" ? value.text.trim() : undefined;
    if (value?.kind !== "number") return undefined;
    const number = value.shortest ?? value.number;
    return kind === "text" ? formatDecimal(number) : number;
  }
}
