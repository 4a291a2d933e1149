import { BoundedMap } from "../../core/bounded-map";
import { hasCode } from "../../core/errors";
import { type CodeTables, commonObject, type ObjectName, objectCode } from "../../devices/abb/cosem-objects";
import { type CosemSource, QUANTITIES, type Quantity, type QuantityId } from "../../model/catalogue/quantities";
import { AccessResult } from "../../protocol/dlms/apdu";
import { ClassId, type CosemObject, type ListedObject, OBJECT_LIST, parseObjectList } from "../../protocol/dlms/cosem";
import { inGroupB1, type Obis } from "../../protocol/dlms/obis";
import { meterLacks } from "../errors";
import { AccessError, ServiceRejected } from "./access-errors";
import type { DlmsClient } from "./client";
import { type Contents, probeObjects } from "./probing";

/** The object that holds a quantity, and a second one to subtract from it. */
export type Location = readonly [CosemObject] | readonly [CosemObject, CosemObject];

/** An object of the meter. `isConfirmed` is false if its OBIS code is our guess. */
export type FoundObject = CosemObject & { isConfirmed: boolean };

/** The classes that have their value in attribute 2. A demand register has a running average there. */
const QUANTITY_CLASSES: readonly number[] = [ClassId.data, ClassId.register, ClassId.extendedRegister];

/** Which COSEM objects hold what on one meter. */
export class Directory {
  private readonly listed: ReadonlyMap<Obis, ListedObject>;
  private readonly probed: Contents["probed"];
  private readonly locations: ReadonlyMap<QuantityId, readonly Location[]>;

  constructor(
    { objects, probed }: Contents,
    private readonly tables: CodeTables,
  ) {
    this.listed = new Map(objects.map((object) => [object.obis, object]));
    this.probed = probed;
    this.locations = new Map(QUANTITIES.map((entry) => [entry.id, this.locationsOf(entry)]));
  }

  static async read(client: DlmsClient, tables: CodeTables): Promise<Directory> {
    const objects = await readObjectList(client);
    return directoryOf(objects ? { objects } : await probeObjects(client, tables), tables);
  }

  /** False if the objects were found by asking, and so may not be all. */
  get isListed(): boolean {
    return this.probed === undefined;
  }

  get objects(): ListedObject[] {
    return [...this.listed.values()];
  }

  /** An object as the meter lists it, with what this client may do to it. */
  objectAt(obis: Obis | undefined): ListedObject | undefined {
    return obis === undefined ? undefined : this.listed.get(obis);
  }

  /** The places where the meter may hold a quantity, best first. */
  candidates(id: QuantityId): readonly Location[] {
    return this.locations.get(id) ?? [];
  }

  /** The single object that holds a quantity, for writing to it or referring to it in a setting. */
  holder(id: QuantityId): FoundObject | undefined {
    const [object] = this.candidates(id).find((location) => location.length === 1) ?? [];
    const isGuess = object?.obis === this.tables.vendor[id] && !this.tables.overrides[id];
    return object && { ...object, isConfirmed: !isGuess };
  }

  requireHolder(id: QuantityId): FoundObject {
    return required(this.holder(id), id);
  }

  quantityIn(obis: Obis): QuantityId | undefined {
    const isThatObject = (location: Location) => location.length === 1 && location[0].obis === obis;
    return QUANTITIES.find(({ id }) => this.candidates(id).some(isThatObject))?.id;
  }

  /** An object's class and OBIS code, whether or not the meter lists it. Some objects are only referred to. */
  code(name: ObjectName, member = 1): FoundObject | undefined {
    const code = objectCode(name, member, this.tables);
    return code && { classId: code.classId, obis: code.obis, isConfirmed: code.isStandard };
  }

  /** The named object, if the meter has it. `member` numbers the objects of a series from 1. */
  find(name: ObjectName, member = 1): FoundObject | undefined {
    const object = this.code(name, member);
    if (object && this.has(object)) return object;
    const common = this.tables.overrides[name] ? undefined : commonObject(name);
    return common && this.has(common) ? { ...common, isConfirmed: false } : undefined;
  }

  require(name: ObjectName, what: string, member = 1): FoundObject {
    return required(this.find(name, member), what);
  }

  /** The members of a series, up to the first that the meter lacks. */
  series(name: ObjectName, what: string, maxCount: number): FoundObject[] {
    const members = [this.require(name, what)];
    while (members.length < maxCount) {
      const next = this.find(name, members.length + 1);
      if (!next) break;
      members.push(next);
    }
    return members;
  }

  has({ classId, obis }: CosemObject): boolean {
    const listed = this.listed.get(obis);
    return listed ? listed.classId === classId : !this.lacks(obis) && !this.probed?.denied.includes(obis);
  }

  /** True if the meter is known not to have a code. */
  lacks(obis: Obis): boolean {
    return this.probed ? this.probed.absent.includes(obis) : !this.listed.has(obis);
  }

  private locationsOf(entry: Quantity): Location[] {
    return this.sourcesOf(entry)
      .map((source) => this.locate(source))
      .filter((location) => location !== undefined);
  }

  private sourcesOf({ id, cosem }: Quantity): readonly CosemSource[] {
    const override = this.tables.overrides[id];
    if (override) return [{ obis: override }];
    const vendorCode = this.tables.vendor[id];
    // A meter that has no export register gives a signed value, or only imports.
    const lone = cosem
      .filter(({ minus }) => minus && this.lacks(minus) && !this.valueObject(minus))
      .map(({ obis }) => ({ obis }));
    return [...cosem, ...(vendorCode ? [{ obis: vendorCode }] : []), ...lone];
  }

  private locate({ obis, minus }: CosemSource): Location | undefined {
    const object = this.valueObject(obis);
    if (!object) return undefined;
    if (!minus) return [object];
    const subtracted = this.valueObject(minus);
    return subtracted && [object, subtracted];
  }

  private valueObject(obis: Obis): CosemObject | undefined {
    const { listed } = this;
    const usesGroupB1 = !listed.has("1.0.1.8.0.255") && listed.has("1.1.1.8.0.255");
    let object = listed.get(obis);
    if (!object && usesGroupB1) object = listed.get(inGroupB1(obis));
    if (!object || !QUANTITY_CLASSES.includes(object.classId)) return undefined;
    return { classId: object.classId, obis: object.obis };
  }
}

/** Undefined if the meter hides its object list, or sends one that cannot be read. */
async function readObjectList(client: DlmsClient): Promise<ListedObject[] | undefined> {
  try {
    const list = await client.tryGet(OBJECT_LIST);
    if ("value" in list) return parseObjectList(list.value);
    if (list.error === AccessResult["temporary-failure"]) throw new AccessError(list.error, OBJECT_LIST);
  } catch (error) {
    if (!hasCode(error, "malformed") && !(error instanceof ServiceRejected)) throw error;
  }
  return undefined;
}

const directories = new BoundedMap<string, Directory>(16);

/** The directory for an object list. Meters of one model share it, since it takes over 100 kB. */
function directoryOf(contents: Contents, tables: CodeTables): Directory {
  const key = Bun.SHA256.hash(JSON.stringify([contents, tables]), "base64");
  const directory = directories.get(key) ?? new Directory(contents, tables);
  directories.set(key, directory);
  return directory;
}

/** Returns `value`, or throws the error that the meter has no `what`. */
export function required<Value>(value: Value | undefined, what: string): Value {
  if (value === undefined) throw meterLacks(what);
  return value;
}
