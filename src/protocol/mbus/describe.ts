import { toHex } from "../../core/bytes";
import { formatDecimal } from "../../core/decimal";
import { type DataRecord, decimalIn, type RecordKind, timeText, valueOfKind } from "./record";

/** A record as JSON, the same on the command line and in the API. Absent fields do not apply. */
export interface RecordDescription extends Omit<RecordKind, "qualifiers"> {
  value: string | null;
  qualifiers?: string[];
  /** Why `value` is null. */
  invalid?: string;
  summerTime?: boolean;
  raw: string;
}

function valueText(record: DataRecord): string | null {
  const { value } = record;
  if (typeof value === "string") return value;
  const number = decimalIn(record);
  return number ? formatDecimal(number) : (timeText(value) ?? valueOfKind(value, "bytes")?.hex ?? null);
}

export function describeRecord(record: DataRecord): RecordDescription {
  const { kind, value } = record;
  return {
    function: kind.function,
    storage: kind.storage,
    tariff: kind.tariff,
    subunit: kind.subunit,
    quantity: kind.quantity,
    value: valueText(record),
    unit: kind.unit,
    direction: kind.direction,
    phase: kind.phase,
    qualifiers: kind.qualifiers.length > 0 ? [...kind.qualifiers] : undefined,
    invalid: valueOfKind(value, "invalid")?.reason,
    summerTime: valueOfKind(value, "time")?.summerTime || undefined,
    raw: toHex(record.bytes),
  };
}
