import { type Decimal, shift, subtract } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import { type Quantity, type QuantityId, quantity } from "../../model/catalogue/quantities";
import type { Value } from "../../model/quantity-reading";
import type { GetResult } from "../../protocol/dlms/apdu";
import { type Attribute, ClassId, type CosemObject, Register } from "../../protocol/dlms/cosem";
import { type Data, decimalOf, textOf } from "../../protocol/dlms/data";
import { accessError, type DlmsClient, isAbsent } from "./client";
import { at, scalerOf } from "./device";
import type { Directory, Location } from "./directory";

/** The scaler is read with each value, since a meter may change it when its transformer ratio is changed. */
function attributesOf(object: CosemObject): Attribute[] {
  return object.classId === ClassId.data ? [at(object)] : [at(object), at(object, Register.scalerUnit)];
}

function numberOf(object: CosemObject, [value, scalerUnit]: Data[], entry: Quantity): Decimal | G13Error | undefined {
  const number = decimalOf(value);
  if (!number || (object.classId === ClassId.data && entry.kind !== "register")) return number;
  const scaler = scalerOf(object, scalerUnit, entry.unit, entry.id);
  return scaler instanceof G13Error ? scaler : shift(number, scaler);
}

/** The meter has no such object, so the next candidate is worth trying. */
const ABSENT = Symbol("absent");

/** Undefined where the object holds no valid value. */
function valueAt(
  location: Location,
  results: GetResult[],
  entry: Quantity,
): Value | G13Error | typeof ABSENT | undefined {
  const numbers: Decimal[] = [];
  for (const object of location) {
    const data: Data[] = [];
    for (const result of results.splice(0, attributesOf(object).length)) {
      if ("error" in result) return isAbsent(result.error) ? ABSENT : accessError(result.error, object);
      data.push(result.value);
    }
    if (entry.kind === "text") return textOf(data[0]);
    const number = numberOf(object, data, entry);
    if (!number || number instanceof G13Error) return number;
    numbers.push(number);
  }
  return numbers.reduce(subtract);
}

export interface ReadValues {
  values: Map<QuantityId, Value>;
  problem?: G13Error;
}

export async function readValues(
  client: DlmsClient,
  directory: Directory,
  ids: readonly QuantityId[],
): Promise<ReadValues> {
  const read: ReadValues = { values: new Map() };
  for (let open = ids, choice = 0; open.length > 0; choice++) {
    const asked = open.flatMap((id) => {
      const location = directory.candidates(id)[choice];
      return location ? { id, location, attributes: location.flatMap(attributesOf) } : [];
    });
    const results = await client.getMany(asked.flatMap(({ attributes }) => attributes));
    open = asked.flatMap(({ id, location, attributes }) => {
      const value = valueAt(location, results.splice(0, attributes.length), quantity(id));
      if (value === ABSENT) return id;
      if (value instanceof G13Error) read.problem ??= value;
      else if (value !== undefined) read.values.set(id, value);
      return [];
    });
  }
  return read;
}
