import { toHex } from "../../core/bytes";
import { formatDecimal } from "../../core/decimal";
import { bytesOf, type DataRecord, decimalIn, type RecordKind, type RecordValue, timeText } from "./record";

/** A record as JSON, the same on the command line and in the API. Absent fields do not apply. */
export interface RecordDescription extends Omit<RecordKind, "qualifiers"> {
  value: string | null;
  qualifiers?: string[];
  /** Why `value` is null. */
  invalid?: string;
  summerTime?: boolean;
  raw: string;
}

function valueText(value: RecordValue): string | null {
  if (value.kind === "bytes") return value.hex;
  if (value.kind === "text") return value.text;
  const number = decimalIn(value);
  return number ? formatDecimal(number) : (timeText(value) ?? null);
}

export function describeRecord(record: DataRecord): RecordDescription {
  const { kind, value } = record;
  return {
    function: kind.function,
    storage: kind.storage,
    tariff: kind.tariff,
    subunit: kind.subunit,
    quantity: kind.quantity,
    value: valueText(value),
    unit: kind.unit,
    direction: kind.direction,
    phase: kind.phase,
    qualifiers: kind.qualifiers.length > 0 ? [...kind.qualifiers] : undefined,
    invalid: value.kind === "invalid" ? value.reason : undefined,
    summerTime: (value.kind === "time" && value.summerTime) || undefined,
    raw: toHex(bytesOf(record)),
  };
}
