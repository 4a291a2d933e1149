import { BoundedMap } from "../../core/bounded-map";
import { G13Error } from "../../core/errors";
import { type CodeTables, type ObjectName, objectCode } from "../../devices/abb/cosem-objects";
import { type CosemSource, QUANTITIES, type Quantity, type QuantityId } from "../../model/catalogue/quantities";
import { ClassId, type CosemObject, type ListedObject, OBJECT_LIST, parseObjectList } from "../../protocol/dlms/cosem";
import type { Obis } from "../../protocol/dlms/obis";
import { accessError, type DlmsClient, isAbsent, isDenied } from "./client";

/** The object that holds a quantity, and a second one to subtract from it. */
export type Location = readonly [CosemObject] | readonly [CosemObject, CosemObject];

/** `isConfirmed`: its code is the standard's or the operator's, not our guess. */
export type Found = CosemObject & { isConfirmed: boolean };

const VALUE_CLASSES: readonly number[] = [ClassId.data, ClassId.register, ClassId.extendedRegister];

/** Where things are on one meter. If it hides its object list, every code is a candidate and its answers decide. */
export class Directory {
  private readonly listed: ReadonlyMap<Obis, ListedObject> | undefined;
  private readonly locations: ReadonlyMap<QuantityId, readonly Location[]>;

  constructor(
    objects: readonly ListedObject[] | undefined,
    private readonly tables: CodeTables,
  ) {
    this.listed = objects && new Map(objects.map((object) => [object.obis, object]));
    this.locations = new Map(
      QUANTITIES.map((entry) => [entry.id, this.sourcesOf(entry).flatMap((at) => this.locate(entry, at))]),
    );
  }

  static async read(client: DlmsClient, tables: CodeTables): Promise<Directory> {
    const list = await client.tryGet(OBJECT_LIST);
    if ("value" in list) return directoryOf(parseObjectList(list.value), tables);
    if (!isDenied(list.error) && !isAbsent(list.error)) throw accessError(list.error, OBJECT_LIST);
    return directoryOf(undefined, tables);
  }

  get isListed(): boolean {
    return this.listed !== undefined;
  }

  /** Best first. */
  candidates(id: QuantityId): readonly Location[] {
    return this.locations.get(id) ?? [];
  }

  /** The one object that is the quantity, to write to or to refer to. */
  holder(id: QuantityId): Found | undefined {
    const [object] = this.candidates(id).find((location) => location.length === 1) ?? [];
    const isGuess = object?.obis === this.tables.vendor[id] && !this.tables.overrides[id];
    return object && { ...object, isConfirmed: !isGuess };
  }

  requireHolder(id: QuantityId): Found {
    return required(this.holder(id), id);
  }

  quantityIn(obis: Obis): QuantityId | undefined {
    return QUANTITIES.find(({ id }) => this.candidates(id).some((at) => at.length === 1 && at[0].obis === obis))?.id;
  }

  /** Whether or not the meter lists it: for objects that are only referred to. */
  code(name: ObjectName, member = 1): Found | undefined {
    const code = objectCode(name, member, this.tables);
    return code && { classId: code.classId, obis: code.obis, isConfirmed: code.isStandard };
  }

  find(name: ObjectName, member = 1): Found | undefined {
    const object = this.code(name, member);
    return object && this.has(object) ? object : undefined;
  }

  require(name: ObjectName, what: string, member = 1): Found {
    return required(this.find(name, member), what);
  }

  /** The members of a series, up to the first that the meter lacks. */
  series(name: ObjectName, what: string, most: number): Found[] {
    const members = [this.require(name, what)];
    for (let next = this.find(name, 2); next && members.length < most; next = this.find(name, members.length + 1)) {
      members.push(next);
    }
    return members;
  }

  has({ classId, obis }: CosemObject): boolean {
    return !this.listed || this.listed.get(obis)?.classId === classId;
  }

  rights(object: CosemObject | undefined): ListedObject | undefined {
    return object && this.listed?.get(object.obis);
  }

  private sourcesOf({ id, cosem }: Quantity): readonly CosemSource[] {
    const [own, vendors] = [this.tables.overrides[id], this.tables.vendor[id]];
    if (own) return [{ obis: own }];
    return vendors ? [...cosem, { obis: vendors }] : cosem;
  }

  private locate(entry: Quantity, { obis, minus }: CosemSource): Location[] {
    const [first, second] = [this.valueObject(obis, entry), minus && this.valueObject(minus, entry)];
    if (!first || (minus && !second)) return [];
    return [second ? [first, second] : [first]];
  }

  private valueObject(obis: Obis, { kind }: Quantity): CosemObject | undefined {
    const { listed } = this;
    if (!listed) return { obis, classId: kind === "register" ? ClassId.register : ClassId.data };
    // Some makers, Kamstrup among them, put their only measuring channel at 1 instead of 0.
    const usesChannelOne = !listed.has("1.0.1.8.0.255") && listed.has("1.1.1.8.0.255");
    const object = listed.get(obis) ?? (usesChannelOne ? listed.get(obis.replace(/^1\.0\./, "1.1.")) : undefined);
    return object && VALUE_CLASSES.includes(object.classId)
      ? { classId: object.classId, obis: object.obis }
      : undefined;
  }
}

const directories = new BoundedMap<string, Directory>(16);

/** Meters of one model share theirs, which takes over 100 kB. */
function directoryOf(objects: readonly ListedObject[] | undefined, tables: CodeTables): Directory {
  const key = Bun.SHA256.hash(JSON.stringify([objects, tables]), "base64");
  const directory = directories.get(key) ?? new Directory(objects, tables);
  directories.set(key, directory);
  return directory;
}

export function required<Value>(value: Value | undefined, what: string): Value {
  if (value === undefined) throw new G13Error("unsupported", `the meter has no ${what}`);
  return value;
}
