import { type Decimal, shift, subtract } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import { type Quantity, type QuantityId, quantity } from "../../model/catalogue/quantities";
import type { Value } from "../../model/quantity-reading";
import type { GetResult } from "../../protocol/dlms/apdu";
import { type Attribute, attributeOf, ClassId, type CosemObject, Register } from "../../protocol/dlms/cosem";
import { type Data, decimalOf, textOf } from "../../protocol/dlms/data";
import { AccessError, isAbsent } from "./access-errors";
import type { DlmsClient } from "./client";
import type { Directory, Location } from "./directory";
import { scalerOf } from "./scalers";

/** An object's value, and its scaler if it has one. A meter may change a scaler with its transformer ratio. */
function attributesToRead(object: CosemObject): Attribute[] {
  return object.classId === ClassId.data
    ? [attributeOf(object)]
    : [attributeOf(object), attributeOf(object, Register.scalerUnit)];
}

function numberOf(object: CosemObject, [value, scalerUnit]: Data[], entry: Quantity): Decimal | G13Error | undefined {
  const number = decimalOf(value);
  if (!number || (object.classId === ClassId.data && entry.kind !== "register")) return number;
  const scaler = scalerOf(object, scalerUnit, entry.unit, entry.id);
  return scaler instanceof G13Error ? scaler : shift(number, scaler);
}

/** The number in a tariff's name, such as "RATE2", "T2" or "0002". A binary name is in hex. */
function tariffInText(data: Data | undefined): Decimal | G13Error | undefined {
  const text = textOf(data);
  if (!text) return undefined;
  const digits = /^\D*0*(\d)$/.exec(text)?.[1];
  if (digits) return { digits: Number(digits), exponent: 0 };
  return new G13Error("malformed", `the meter calls its tariff ${JSON.stringify(text)}, which has no number`);
}

/** Stands for a value whose object the meter lacks, so that the next candidate is worth trying. */
const ABSENT = Symbol("absent");

/** A quantity's value from the results for its location, which it consumes. Undefined if there is no valid value. */
function valueAt(
  location: Location,
  results: GetResult[],
  entry: Quantity,
): Value | G13Error | typeof ABSENT | undefined {
  const numbers: Decimal[] = [];
  for (const object of location) {
    const data: Data[] = [];
    for (const result of results.splice(0, attributesToRead(object).length)) {
      if ("error" in result) return isAbsent(result.error) ? ABSENT : new AccessError(result.error, object);
      data.push(result.value);
    }
    if (entry.kind === "text") return textOf(data[0]);
    const number = numberOf(object, data, entry) ?? (entry.id === "TARIFF_ACTIVE" ? tariffInText(data[0]) : undefined);
    if (!number || number instanceof G13Error) return number;
    numbers.push(number);
  }
  return numbers.reduce(subtract);
}

function requestFor(id: QuantityId, location: Location | undefined) {
  return location && { id, location, attributes: location.flatMap(attributesToRead) };
}

export interface ReadValues {
  values: Map<QuantityId, Value>;
  problem?: G13Error;
}

/** Reads quantities in rounds: all first candidates, then the second of those that were absent, and so on. */
export async function readValues(
  client: DlmsClient,
  directory: Directory,
  ids: readonly QuantityId[],
): Promise<ReadValues> {
  const read: ReadValues = { values: new Map() };
  let pending = ids;
  for (let round = 0; pending.length > 0; round++) {
    const asked = pending
      .map((id) => requestFor(id, directory.candidates(id)[round]))
      .filter((request) => request !== undefined);
    const results = await client.getMany(asked.flatMap(({ attributes }) => attributes));
    const absent: QuantityId[] = [];
    for (const { id, location, attributes } of asked) {
      const ownResults = results.splice(0, attributes.length);
      const value = valueAt(location, ownResults, quantity(id));
      if (value === ABSENT) absent.push(id);
      else if (value instanceof G13Error) read.problem ??= value;
      else if (value !== undefined) read.values.set(id, value);
    }
    pending = absent;
  }
  return read;
}
