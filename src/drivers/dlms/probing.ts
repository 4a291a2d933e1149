// Finds a meter's objects by asking for each known code, where its object list is hidden or broken.
import { type CodeTables, knownObjects } from "../../devices/abb/cosem-objects";
import { QUANTITIES } from "../../model/catalogue/quantities";
import type { GetResult } from "../../protocol/dlms/apdu";
import {
  attributeOf,
  ClassId,
  type CosemObject,
  type ListedObject,
  Profile,
  Register,
} from "../../protocol/dlms/cosem";
import { inGroupB1, type Obis } from "../../protocol/dlms/obis";
import { isAbsent, isDenied } from "./access-errors";
import type { DlmsClient } from "./client";

export interface Contents {
  objects: readonly ListedObject[];
  /** Present if the objects were found by asking. The meter may then have any code that is in neither list. */
  probed?: { absent: readonly Obis[]; denied: readonly Obis[] };
}

const IMPORT_TOTAL = "1.0.1.8.0.255";

function valueObjects({ overrides, vendor }: CodeTables): CosemObject[] {
  return QUANTITIES.flatMap(({ id, kind, cosem }) => {
    const codes = [overrides[id], vendor[id], ...cosem.flatMap(({ obis, minus }) => [obis, minus])];
    const classId = kind === "register" ? ClassId.register : ClassId.data;
    return codes.filter((obis) => obis !== undefined).map((obis) => ({ classId, obis }));
  });
}

/** A profile is asked for its period, since its value is the whole buffer. */
function question(object: CosemObject) {
  return attributeOf(object, object.classId === ClassId.profile ? Profile.period : Register.value);
}

export async function probeObjects(client: DlmsClient, tables: CodeTables): Promise<Contents> {
  const objects: ListedObject[] = [];
  const errors = new Map<Obis, number>();
  const isFound = (obis: Obis) => objects.some((object) => object.obis === obis);
  const ask = async (candidates: readonly CosemObject[]) => {
    const results = await client.getMany(candidates.map(question));
    for (const [index, { classId, obis }] of candidates.entries()) {
      const result = results[index] as GetResult;
      if ("error" in result && (isAbsent(result.error) || isDenied(result.error)))
        errors.set(obis, errors.get(obis) ?? result.error);
      else objects.push({ classId, obis, readable: [Register.value], writable: [], callable: [] });
    }
  };
  const known = new Map([...valueObjects(tables), ...knownObjects(tables)].map((object) => [object.obis, object]));
  await ask([...known.values()]);
  const missing = [...known.values()].filter(({ classId, obis }) => classId === ClassId.register && !isFound(obis));
  // Some makers keep their registers in class 4, and some put 1 in group B. The main register tells.
  const withB1 = (object: CosemObject) => ({ ...object, obis: inGroupB1(object.obis) });
  const inClass4 = (object: CosemObject) => ({ ...object, classId: ClassId.extendedRegister });
  const main = missing.find(({ obis }) => obis === IMPORT_TOTAL);
  for (const vary of main ? [inClass4, withB1] : []) {
    const countBefore = objects.length;
    await ask([vary(main as CosemObject)]);
    if (objects.length === countBefore) continue;
    await ask(missing.filter((object) => object !== main).map(vary));
    break;
  }
  const codesThatAre = (isKind: (code: number) => boolean) =>
    [...errors].filter(([obis, code]) => isKind(code) && !isFound(obis)).map(([obis]) => obis);
  return { objects, probed: { absent: codesThatAre(isAbsent), denied: codesThatAre(isDenied) } };
}
