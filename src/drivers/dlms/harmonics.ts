import { type Decimal, shift } from "../../core/decimal";
import { quantitiesInResource } from "../../model/catalogue/quantities";
import { LIMITS } from "../../model/catalogue/settings";
import type { Harmonics } from "../../model/details";
import { dataIn } from "../../protocol/dlms/apdu";
import { attributeOf, ClassId, type CosemObject, Register } from "../../protocol/dlms/cosem";
import { decimalOf } from "../../protocol/dlms/data";
import { withGroupE } from "../../protocol/dlms/obis";
import { meterLacks } from "../errors";
import { isAbsent } from "./access-errors";
import type { DlmsClient } from "./client";
import type { Directory } from "./directory";
import { scalerOf } from "./scalers";

/** The objects of orders 2 and up. Each has the THD's OBIS code, with its order in group E. */
function orderObjects(thd: CosemObject): CosemObject[] {
  return Array.from({ length: LIMITS.harmonics - 1 }, (_, index) => ({
    classId: ClassId.register,
    obis: withGroupE(thd.obis, () => index + 2),
  }));
}

export async function readHarmonics(
  client: DlmsClient,
  directory: Directory,
  kind: "voltage" | "current",
): Promise<Harmonics> {
  const harmonics = new Map();
  for (const { id } of quantitiesInResource(`harmonics/${kind}`)) {
    const thdObject = directory.holder(id);
    if (!thdObject) continue;
    const objects = [thdObject, ...orderObjects(thdObject)];
    const attributes = objects.flatMap((object) => [attributeOf(object), attributeOf(object, Register.scalerUnit)]);
    const results = await client.getMany(attributes);
    if (results.every((result) => "error" in result && isAbsent(result.error))) continue;
    const data = results.map(dataIn);
    const [thd, ...orders] = objects.map((object, index): Decimal | undefined => {
      const value = decimalOf(data[2 * index]);
      const scaler = scalerOf(object, data[2 * index + 1], "%", id);
      return value && typeof scaler === "number" ? shift(value, scaler) : undefined;
    });
    harmonics.set(id, { thd, orders });
  }
  if (harmonics.size === 0) throw meterLacks(`${kind} harmonics`);
  return harmonics;
}
