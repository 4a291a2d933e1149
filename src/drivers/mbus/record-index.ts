import { add, type Decimal, formatDecimal, magnitude, subtract } from "../../core/decimal";
import { MappedRecords } from "../../devices/formats/mbus-rows";
import { QUANTITIES, type Quantity, type QuantityId, quantity } from "../../model/catalogue/quantities";
import { partOf } from "../../model/channels";
import { PROFILE_KEYS, profileKey } from "../../model/profile-keys";
import type { Value } from "../../model/quantity-reading";
import type { Amount } from "../../model/units";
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
const POWER_UNITS = ["W", "var", "VA"];
const SECOND_PHASE_KEYS = ["voltage L2 in V", "current L2 in A", "power L2 in W"];
/** A heat meter's energy in Wh and its power are also served as active energy and power. */
const HEAT_QUANTITIES: Record<string, QuantityId> = {
  energy: "ACTIVE_ENERGY_IMPORT_TOTAL",
  power: "ACTIVE_POWER_TOTAL",
};

/** The keys of the records that a quantity is made of: the sum of some, less another. */
export interface Source {
  plus: readonly string[];
  minus?: string;
}

/** How much of a readout there is. A "broken" one has ended, but before the meter's last telegram. */
export type Extent = "begun" | "broken" | "whole";

function keyOfQuantity({ id, mbus, unit }: Quantity): string {
  return `${mbus ?? id} in ${unit}`;
}

function quantityOfRow(key: string): Quantity | undefined {
  const id = profileKey(key).quantity ?? HEAT_QUANTITIES[key];
  return id && quantity(id);
}

/** The present values of a readout, by meaning. */
export class RecordIndex {
  /** The records by key. Null if one telegram has the key twice, since nothing then says which is which. */
  private readonly byKey = new Map<string, DataRecord | null>();
  /** The values that a profile's rows give, under the keys that standard records would have. */
  private readonly mappedByKey = new Map<string, Decimal | undefined>();
  /** The keys of each total's tariffs. */
  private readonly tariffKeys = new Map<string, string[]>();
  private readonly quantityCounts = new Map<string, number>();

  constructor(
    telegrams: readonly Telegram[],
    readonly mapped = new MappedRecords([]),
  ) {
    const named = mapped.namedKeys.map(quantityOfRow).filter((entry) => entry !== undefined);
    const reserved = new Set(named.map(keyOfQuantity));
    for (const telegram of telegrams) this.addTelegram(telegram, reserved);
    for (const [key, amount] of mapped.amounts) this.addMapped(key, amount);
  }

  has(key: string): boolean {
    return this.byKey.has(key) || this.mappedByKey.has(key);
  }

  hasAllOf({ plus, minus }: Source): boolean {
    return plus.every((key) => this.has(key)) && (minus === undefined || this.has(minus));
  }

  /** The records that hold a quantity. Only a readout that has ended can show that the meter has no better ones. */
  locate(entry: Quantity, extent: Extent): Source | undefined {
    const key = keyOfQuantity(entry);
    if (this.mappedByKey.has(key)) return { plus: [key] };
    if (entry.mbus === undefined || this.isBesideJoules(entry)) return undefined;
    const source = this.importLessExport(entry) ?? (this.has(key) ? { plus: [key] } : undefined);
    if (source || extent === "begun") return source;
    return this.lonePhase(entry) ?? (extent === "whole" ? this.derivedTotal(entry) : undefined);
  }

  value({ plus, minus }: Source, { kind }: Quantity): Value | undefined {
    const record = this.byKey.get(plus[0] ?? "");
    const text = typeof record?.value === "string" ? record.value.trim() : timeText(record?.value);
    if (text !== undefined) return kind === "text" ? text : undefined;
    const parts = plus.map((key) => this.numberAt(key));
    if (!parts.every((part) => part !== undefined)) return undefined;
    const sum = parts.reduce(add);
    if (kind === "text") return formatDecimal(sum);
    // A power that is below zero has its sign already.
    if (minus === undefined || sum.digits < 0) return sum;
    const exported = this.numberAt(minus);
    return exported && subtract(sum, magnitude(exported));
  }

  private addTelegram({ identity, records }: Telegram, reserved: ReadonlySet<string>): void {
    const earlierKeys = new Set(this.byKey.keys());
    for (const record of records) {
      const kind = isAbbElectricity(identity) ? withAbbMeaning(record.kind) : record.kind;
      if (kind.storage !== 0 || kind.function !== "instantaneous" || this.mapped.uses.has(record)) continue;
      const key = keyOf(kind);
      if (earlierKeys.has(key) || reserved.has(key)) continue;
      const isTwin = this.byKey.has(key);
      this.byKey.set(key, isTwin ? null : record);
      this.quantityCounts.set(kind.quantity, (this.quantityCounts.get(kind.quantity) ?? 0) + 1);
      if (!isTwin && kind.tariff > 0 && isEnergy(kind)) this.noteTariff(keyOf({ ...kind, tariff: 0 }), key);
    }
  }

  private addMapped(rowKey: string, amount: Amount | undefined): void {
    const entry = quantityOfRow(rowKey);
    if (!entry || (amount && amount.unit !== entry.unit)) return;
    this.mappedByKey.set(keyOfQuantity(entry), amount?.value);
    const totalKey = partOf(rowKey)?.total;
    const total = totalKey !== undefined && PROFILE_KEYS.has(totalKey) ? quantityOfRow(totalKey) : undefined;
    if (total) this.noteTariff(keyOfQuantity(total), keyOfQuantity(entry));
  }

  private noteTariff(totalKey: string, key: string): void {
    this.tariffKeys.getOrInsert(totalKey, []).push(key);
  }

  private numberAt(key: string): Decimal | undefined {
    const record = this.byKey.get(key);
    if (!record) return this.mappedByKey.get(key);
    return this.mapped.hasOverflowed(record) ? undefined : decimalIn(record, "fewest");
  }

  /** A heat meter that counts joules may send unused tariffs in Wh, which would pass for its energy. */
  private isBesideJoules({ unit }: Quantity): boolean {
    return unit === "Wh" && this.has("energy import in J") && !this.has("energy import in Wh");
  }

  /** Some meters send a power in two records, of which the first may lack its direction. With all three, that is the net. */
  private importLessExport({ mbus = "", unit }: Quantity): Source | undefined {
    if (!POWER_UNITS.includes(unit)) return undefined;
    const keyWith = (direction: string) => `${mbus.replace("power", `power ${direction}`)} in ${unit}`;
    const [plain, imported, exported] = [`${mbus} in ${unit}`, keyWith("import"), keyWith("export")];
    if (this.has(plain) && this.has(imported)) return undefined;
    const first = [plain, imported].find((key) => this.has(key));
    return first === undefined ? undefined : { plus: [first], minus: this.has(exported) ? exported : undefined };
  }

  /** A meter's only voltage or current is L1's. */
  private lonePhase({ id, unit }: Quantity): Source | undefined {
    const phaseless = WITHOUT_PHASE[id];
    const key = `${phaseless} in ${unit}`;
    return phaseless && this.quantityCounts.get(phaseless) === 1 && this.has(key) ? { plus: [key] } : undefined;
  }

  /** An energy's total is the sum of its tariffs, and a single-phase meter's power is that of L1. */
  private derivedTotal(entry: Quantity): Source | undefined {
    const tariffs = this.tariffKeys.get(keyOfQuantity(entry));
    if (tariffs) return this.mapped.mayAddTariffs ? { plus: tariffs } : undefined;
    const firstPhase = `${entry.mbus} L1 in ${entry.unit}`;
    const isSinglePhase = !SECOND_PHASE_KEYS.some((key) => this.has(key));
    return POWER_UNITS.includes(entry.unit) && isSinglePhase && this.has(firstPhase)
      ? { plus: [firstPhase] }
      : undefined;
  }
}
