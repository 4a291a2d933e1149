import { toHex } from "../../core/bytes";
import { formatDecimal } from "../../core/decimal";
import type { DataRecord, RecordValue } from "./record";

/** A record as JSON, the same on the command line and in the API. Absent fields do not apply. */
export interface RecordDescription extends Omit<DataRecord, "value" | "bytes" | "qualifiers"> {
  value: string | null;
  qualifiers?: string[];
  /** Why `value` is null. */
  invalid?: string;
  summerTime?: boolean;
  raw: string;
}

function valueText(value: RecordValue): string | null {
  if (value.kind === "number") return formatDecimal(value.number);
  if (value.kind === "bytes") return value.hex;
  return value.kind === "invalid" ? null : value.text;
}

export function describeRecord(record: DataRecord): RecordDescription {
  const { value } = record;
  return {
    function: record.function,
    storage: record.storage,
    tariff: record.tariff,
    subunit: record.subunit,
    quantity: record.quantity,
    value: valueText(value),
    unit: record.unit,
    direction: record.direction,
    phase: record.phase,
    qualifiers: record.qualifiers.length > 0 ? record.qualifiers : undefined,
    invalid: value.kind === "invalid" ? value.reason : undefined,
    summerTime: value.kind === "time" ? value.summerTime : undefined,
    raw: toHex(record.bytes),
  };
}
