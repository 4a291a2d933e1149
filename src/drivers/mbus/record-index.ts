import { formatDecimal } from "../../core/decimal";
import { QUANTITIES, type Quantity, type QuantityId } from "../../model/catalogue/quantities";
import type { Value } from "../../model/quantity-reading";
import { abbRegister, isAbbElectricity } from "../../protocol/mbus/abb";
import { type DataRecord, decimalIn, isEnergy, type RecordKind, timeText } from "../../protocol/mbus/record";
import type { Telegram } from "../../protocol/mbus/telegram";

/**
 * A record's meaning and unit, as the catalogue spells them. A meter may change its exponent or position, but not
 * these.
 */
function keyOf({ quantity, direction, phase, tariff, subunit, qualifiers, unit }: RecordKind): string {
  const assumedDirection = direction ?? (isEnergy({ quantity }) ? "import" : "");
  const parts = [
    quantity,
    assumedDirection,
    phase,
    tariff && `T${tariff}`,
    subunit && `subunit ${subunit}`,
    ...qualifiers,
  ];
  return `${parts.filter(Boolean).join(" ")} in ${unit}`;
}

const QUANTITY_BY_KEY = new Map(QUANTITIES.map(({ id, mbus, unit }) => [`${mbus} in ${unit}`, id]));

/**
 * Applies ABB's conventions to a record: its subunit tells the register, and storage 1 of an input is its stored state.
 */
function withAbbMeaning(kind: RecordKind): RecordKind {
  if (kind.quantity === "digital input" && kind.storage === 1) return { ...kind, quantity: "stored input", storage: 0 };
  const register = abbRegister(kind);
  return register ? { ...kind, ...register, subunit: 0 } : kind;
}

/** Which quantity an ABB meter's record is a value of, be it present, stored or a peak. */
export function abbQuantityOf(kind: RecordKind): QuantityId | undefined {
  return QUANTITY_BY_KEY.get(keyOf(withAbbMeaning(kind)));
}

/** The quantities that a single-phase meter may send with no phase, and the name of such a record's quantity. */
const WITHOUT_PHASE: Partial<Record<QuantityId, string>> = { VOLTAGE_L1: "voltage", CURRENT_L1: "current" };

/** The present values of a readout, by meaning. */
export class RecordIndex {
  /** The records by key. Null if one telegram has the key twice, since nothing then says which is which. */
  private readonly byKey = new Map<string, DataRecord | null>();
  private readonly quantityCounts = new Map<string, number>();

  constructor(telegrams: readonly Telegram[]) {
    for (const telegram of telegrams) {
      const earlierKeys = new Set(this.byKey.keys());
      for (const record of telegram.records) {
        const kind = isAbbElectricity(telegram.identity) ? withAbbMeaning(record.kind) : record.kind;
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

  /**
   * The key of the record that holds a quantity. Only a whole readout can show that a lone voltage or current is L1's.
   */
  locate({ id, mbus, unit }: Quantity, isWholeReadout: boolean): string | undefined {
    if (mbus === undefined) return undefined;
    const key = `${mbus} in ${unit}`;
    if (this.has(key)) return key;
    const phaseless = WITHOUT_PHASE[id];
    if (!phaseless || !isWholeReadout || this.quantityCounts.get(phaseless) !== 1) return undefined;
    const phaselessKey = `${phaseless} in ${unit}`;
    return this.has(phaselessKey) ? phaselessKey : undefined;
  }

  value(key: string, { kind }: Quantity): Value | undefined {
    const record = this.byKey.get(key) ?? undefined;
    const text = typeof record?.value === "string" ? record.value.trim() : timeText(record?.value);
    if (text !== undefined) return kind === "text" ? text : undefined;
    const number = decimalIn(record, "fewest");
    return number && kind === "text" ? formatDecimal(number) : number;
  }
}
