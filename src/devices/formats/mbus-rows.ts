// Finds the records that a profile's rows name in a readout.
import { add, approximate, type Decimal, product, shift, subtract } from "../../core/decimal";
import { profileKey } from "../../model/profile-keys";
import { parseAmount } from "../../model/typed-amounts";
import type { Amount } from "../../model/units";
import { type DataRecord, decimalIn, type RecordKind } from "../../protocol/mbus/record";
import type { Telegram } from "../../protocol/mbus/telegram";
import type { MbusProfile, MbusRow } from "./mbus-schema";
import { unfolded } from "./power-factor";

/** Makers send reactive and apparent values under the codes for active ones, which are all that the standard had. */
const ACTIVE_UNITS: Record<string, string> = { var: "W", VA: "W", varh: "Wh", VAh: "Wh" };

/** All that tells a record from others, but not its scale or width, which a meter may change with its ratio. */
export function recordName(kind: RecordKind): string {
  const { quantity, direction, phase, storage, tariff, subunit, qualifiers } = kind;
  const parts = [
    quantity,
    kind.function !== "instantaneous" && kind.function,
    direction,
    phase,
    storage && `storage ${storage}`,
    tariff && `tariff ${tariff}`,
    subunit && `subunit ${subunit}`,
    ...qualifiers,
  ];
  return parts
    .filter(Boolean)
    .join(", ")
    .replace(/\p{Cc}/gu, "?");
}

/** A name's parts may come in any order and letter case. */
function comparable(name: string): string {
  const parts = name.toLowerCase().replace(/\s+/g, " ").split(",");
  return parts
    .map((part) => part.trim())
    .sort()
    .join();
}

/** The number in a record's data, before the scale that its code gives. */
function countIn(record: DataRecord): Decimal | undefined {
  const value = decimalIn(record, "fewest");
  return value && shift(value, -record.shape.meaning.exponent);
}

/** What a profile makes of one readout. */
export class MappedRecords {
  /** By key, for each row whose record was sent. It is undefined where that gives no value. */
  readonly amounts = new Map<string, Amount | undefined>();
  /** The key that each record is used for. */
  readonly uses = new Map<DataRecord, string>();
  /** Why a row gives no value, by its key. */
  readonly problems = new Map<string, string>();
  private readonly byName: Map<string, { record: DataRecord; telegram: Telegram }[]>;

  constructor(
    telegrams: readonly Telegram[],
    private readonly profile?: MbusProfile,
  ) {
    const sent = profile
      ? telegrams.flatMap((telegram) => telegram.records.map((record) => ({ record, telegram })))
      : [];
    this.byName = Map.groupBy(sent, ({ record }) => comparable(recordName(record.kind)));
    for (const [key, row] of this.rows) this.take(key, row);
    this.requireAbsoluteSum();
  }

  /** The keys that only the profile's rows may fill. */
  get namedKeys(): string[] {
    return this.rows.map(([key]) => key);
  }

  get lacksRequiredRecord(): boolean {
    return this.rows.some(([key, { required }]) => required && !this.amounts.has(key));
  }

  get mayAddTariffs(): boolean {
    const sign = this.profile?.no_sum_with;
    return sign === undefined || !this.byName.has(comparable(sign));
  }

  /** True for an integer of 16 or 32 bits that has one of the profile's overflow marks. */
  hasOverflowed(record: DataRecord): boolean {
    const marks = this.profile?.overflow;
    if (!marks) return false;
    const bytes = Buffer.from(record.bytes);
    const dataField = bytes.readUInt8(0) & 0x0f;
    return (dataField === 2 || dataField === 4) && marks.includes(bytes.readUInt16LE(bytes.length - 2));
  }

  private get rows(): [string, MbusRow][] {
    return Object.entries(this.profile?.channels ?? {});
  }

  private take(key: string, row: MbusRow): void {
    const record = this.find(key, row.record, row);
    if (!record) return;
    const subtracted = row.minus === undefined ? undefined : this.find(key, row.minus, row);
    let amount = this.amountIn(record, key, row);
    if (amount && row.minus !== undefined) {
      const less = subtracted && this.amountIn(subtracted, key, row);
      amount = less && { ...amount, value: subtract(amount.value, less.value) };
    }
    this.amounts.set(key, amount && row.folded ? { ...amount, value: unfolded(amount.value) } : amount);
  }

  /** Without `nth`, a later telegram may repeat a record, but one telegram may not have it twice. */
  private find(key: string, name: string, { nth, no_floats }: MbusRow): DataRecord | undefined {
    const named = this.byName.get(comparable(name)) ?? [];
    const isFloat = ({ bytes }: DataRecord) => ((bytes[0] ?? 0) & 0x0f) === 5;
    const fitting = named.filter(({ record }) => !(no_floats && isFloat(record)));
    const found = fitting[(nth ?? 1) - 1];
    if (found && nth === undefined && fitting[1]?.telegram === found.telegram) {
      this.problems.set(key, `${key} is left out, since the meter sends several records "${name}"; say which with nth`);
      return undefined;
    }
    if (found) this.uses.set(found.record, key);
    return found?.record;
  }

  private amountIn(record: DataRecord, key: string, { step }: MbusRow): Amount | undefined {
    const value = decimalIn(record, "fewest");
    if (!value || this.hasOverflowed(record)) return undefined;
    if (step !== undefined) {
      const { value: worth, unit } = parseAmount(step);
      return { value: product(countIn(record) as Decimal, worth), unit };
    }
    const own = record.kind.unit;
    const unit = profileKey(key).units.find((each) => each === own || ACTIVE_UNITS[each] === own);
    if (unit !== undefined) return { value, unit };
    const scale = own ? `is in ${own}` : "has no unit";
    this.problems.set(key, `${key} is left out, since its record ${scale}; say with step what one count is worth`);
    return undefined;
  }

  /** Where only their place tells the energies apart, their sum shows whether the places are right. */
  private requireAbsoluteSum(): void {
    const [both, imported, exported] = ["active_absolute", "active_import", "active_export"].map(
      (key) => this.amounts.get(key)?.value,
    );
    if (!both || !imported || !exported) return;
    const roundingError = 2 * 10 ** Math.max(both.exponent, imported.exponent, exported.exponent);
    if (Math.abs(approximate(subtract(both, add(imported, exported)))) <= roundingError) return;
    for (const key of ["active_import", "active_export"]) this.amounts.set(key, undefined);
    this.problems.set(
      "active_import",
      "import and export are left out, since they do not add up to the meter's total of both",
    );
  }
}
