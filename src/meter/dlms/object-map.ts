import { accessError, type DlmsClient, isAbsent, isDenied } from "../../bus/eqbus/client";
import { ClassId, type CosemObject, OBJECT_LIST, parseObjectList } from "../../protocol/dlms/cosem";
import type { Obis } from "../../protocol/dlms/obis";
import { type CosemSource, QUANTITIES, type Quantity, type QuantityId } from "../catalogue/quantities";
import type { ObisTable } from "../catalogue/vendor-codes";

/** The object that holds a quantity, and a second one to subtract from it. */
export type Location = readonly [CosemObject] | readonly [CosemObject, CosemObject];

/** Each quantity's candidate places on one meter, best first. */
export type ObjectMap = ReadonlyMap<QuantityId, readonly Location[]>;

export interface CodeTables {
  /** The operator's, which replace all others. */
  overrides: ObisTable;
  vendor: ObisTable;
}

type Find = (obis: Obis, entry: Quantity) => CosemObject | undefined;

const VALUE_CLASSES: readonly number[] = [ClassId.data, ClassId.register, ClassId.extendedRegister];

function sourcesOf({ id, cosem }: Quantity, { overrides, vendor }: CodeTables): readonly CosemSource[] {
  const [own, vendors] = [overrides[id], vendor[id]];
  if (own) return [{ obis: own }];
  return vendors ? [...cosem, { obis: vendors }] : cosem;
}

function buildMap(find: Find, tables: CodeTables): ObjectMap {
  const locate = (entry: Quantity, { obis, minus }: CosemSource): Location[] => {
    const [first, second] = [find(obis, entry), minus && find(minus, entry)];
    if (!first || (minus && !second)) return [];
    return [second ? [first, second] : [first]];
  };
  return new Map(QUANTITIES.map((entry) => [entry.id, sourcesOf(entry, tables).flatMap((at) => locate(entry, at))]));
}

/** Goes by the meter's object list. Where that is hidden, every code is a candidate and the meter's answers decide. */
export async function readObjectMap(client: DlmsClient, tables: CodeTables): Promise<ObjectMap> {
  const list = await client.tryGet(OBJECT_LIST);
  if ("error" in list) {
    if (!isDenied(list.error) && !isAbsent(list.error)) throw accessError(list.error, OBJECT_LIST);
    return buildMap(
      (obis, { kind }) => ({ obis, classId: kind === "register" ? ClassId.register : ClassId.data }),
      tables,
    );
  }
  const objects = parseObjectList(list.value).filter(({ classId }) => VALUE_CLASSES.includes(classId));
  const byObis = new Map(objects.map((object) => [object.obis, object]));
  // Some makers, Kamstrup among them, put their only measuring channel at 1 instead of 0.
  const usesChannelOne = !byObis.has("1.0.1.8.0.255") && byObis.has("1.1.1.8.0.255");
  const onChannelOne = (obis: Obis) => (usesChannelOne ? byObis.get(obis.replace(/^1\.0\./, "1.1.")) : undefined);
  return buildMap((obis) => byObis.get(obis) ?? onChannelOne(obis), tables);
}
