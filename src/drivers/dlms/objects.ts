import { shift } from "../../core/decimal";
import { G13Error } from "../../core/errors";
import type { MeterObjects, RegisterValue } from "../../model/meter-objects";
import { attributeOf, ClassId, type CosemObject, parseScalerUnit, scalerAttributeOf } from "../../protocol/dlms/cosem";
import { decimalOf, textOf } from "../../protocol/dlms/data";
import type { Obis } from "../../protocol/dlms/obis";
import { AccessError, isAbsent } from "./access-errors";
import type { DlmsClient } from "./client";
import type { DlmsDevice } from "./device";

/** The classes that hold one value, the commonest first. */
const VALUE_CLASSES: readonly number[] = [
  ClassId.register,
  ClassId.data,
  ClassId.extendedRegister,
  ClassId.demandRegister,
];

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
