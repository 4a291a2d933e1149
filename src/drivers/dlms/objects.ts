import { shift } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import type { AttributeReading, MeterObjects, RegisterValue } from "../../model/meter-objects";
import { accessResultName } from "../../protocol/dlms/apdu";
import { attributeOf, ClassId, type CosemObject, parseScalerUnit, scalerAttributeOf } from "../../protocol/dlms/cosem";
import { decimalOf, textOf } from "../../protocol/dlms/data";
import type { Obis } from "../../protocol/dlms/obis";
import { AccessError, isAbsent } from "./access-errors";
import type { DlmsClient } from "./client";
import type { DlmsDevice } from "./device";
import { required } from "./directory";

/** The classes that hold one value, the commonest first. */
const VALUE_CLASSES: readonly number[] = [
  ClassId.register,
  ClassId.data,
  ClassId.extendedRegister,
  ClassId.demandRegister,
];

/** How many attributes the common classes have, for a meter whose list does not tell. */
const ATTRIBUTE_COUNTS: Record<number, number> = {
  [ClassId.data]: 2,
  [ClassId.register]: 3,
  [ClassId.extendedRegister]: 5,
  [ClassId.demandRegister]: 9,
  [ClassId.profile]: 8,
  [ClassId.clock]: 9,
};
/** By class: the optical port's passwords, an association's secret, and the logins of PPP, a modem and mail. */
const SECRET_ATTRIBUTES: Record<number, readonly number[]> = { 15: [7], 19: [7, 8, 9], 44: [5], 45: [3], 46: [4] };

function reasonNotToRead({ classId }: CosemObject, attribute: number): string | undefined {
  if (SECRET_ATTRIBUTES[classId]?.includes(attribute)) return "it is a secret";
  const isLong =
    [ClassId.profile, ClassId.association, ClassId.shortAssociation].some((each) => each === classId) &&
    attribute === 2;
  return isLong ? "it is a long list" : undefined;
}

async function readRegister(client: DlmsClient, object: CosemObject): Promise<RegisterValue | undefined> {
  const isScaled = object.classId !== ClassId.data;
  const results = await client.getMany([attributeOf(object), ...(isScaled ? [scalerAttributeOf(object)] : [])]);
  const [first] = results;
  if (first && "error" in first && isAbsent(first.error)) return undefined;
  const [data, scalerUnit] = results.map((result) => {
    if ("error" in result) throw new AccessError(result.error, object);
    return result.value;
  });
  const scale = isScaled ? parseScalerUnit(scalerUnit) : { scaler: 0, unit: "" };
  if (!scale) throw new G13Error("malformed", `${object.obis} has no scaler`);
  const number = decimalOf(data);
  const value = number ? shift(number, scale.scaler) : textOf(data);
  if (value === undefined)
    throw new G13Error("unsupported", `${object.obis} holds ${data?.type}, not a number or text`);
  return { value, unit: scale.unit };
}

export class DlmsObjects implements MeterObjects {
  constructor(private readonly device: DlmsDevice) {}

  list() {
    return this.device.talk(async (client, directory) => {
      // The directory may be a day old, and a meter that is offline must give an error.
      await client.ping();
      const objects = directory.objects.map(({ obis, classId }) => ({
        obis,
        classId,
        quantity: directory.quantityIn(obis),
      }));
      return { objects, isWhole: directory.isListed };
    });
  }

  attributes(obis: Obis): Promise<AttributeReading[]> {
    return this.device.talk(async (client, directory) => {
      const object = required(directory.objectAt(obis), `object ${obis}`);
      const usualCount = ATTRIBUTE_COUNTS[object.classId] ?? 0;
      const usual = Array.from({ length: usualCount }, (_, index) => index + 1);
      const numbers = [...new Set([...usual, ...object.readable])]
        .filter((number) => number !== 1)
        .sort((left, right) => left - right);
      const asked = numbers.filter((number) => !reasonNotToRead(object, number));
      const results = await client.getMany(asked.map((number) => attributeOf(object, number)));
      return numbers.map((number) => {
        const result = results[asked.indexOf(number)];
        if (result && "value" in result) return { number, value: result.value };
        return {
          number,
          problem: result ? accessResultName(result.error) : `not read: ${reasonNotToRead(object, number)}`,
        };
      });
    });
  }

  register(obis: Obis): Promise<RegisterValue | undefined> {
    return this.device.talk(async (client, directory) => {
      const listed = directory.objectAt(obis);
      if (listed && !VALUE_CLASSES.includes(listed.classId))
        throw new G13Error("unsupported", `${obis} is of class ${listed.classId}, which holds no single value`);
      if (listed) return readRegister(client, listed);
      for (const classId of directory.lacks(obis) ? [] : VALUE_CLASSES) {
        const found = await readRegister(client, { classId, obis });
        if (found) return found;
      }
      return undefined;
    });
  }
}
