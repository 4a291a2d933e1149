import { type QuantityId, quantity } from "../../model/catalogue/quantities";
import type { OtherColumn } from "../../model/meter-logs";
import { dataIn } from "../../protocol/dlms/apdu";
import { ClassId, DemandRegister, parseScalerUnit, Register, scalerAttributeOf } from "../../protocol/dlms/cosem";
import type { CaptureObject } from "../../protocol/dlms/profile";
import type { DlmsClient } from "./client";
import type { Directory } from "./directory";

export interface Column {
  /** The column's position in each row of the profile. */
  index: number;
  object: CaptureObject;
}

export interface ValueColumn extends Column {
  id: QuantityId;
  unit: string;
}

/** The energy of each interval, by group C of its code. Group D is 29. */
const INTERVAL_ENERGIES: Record<string, string> = {
  1: "active_import",
  2: "active_export",
  3: "reactive_import",
  4: "reactive_export",
  9: "apparent_import",
  10: "apparent_export",
  15: "active_absolute",
};

/** The columns of a profile that hold a quantity's value. */
export function valueColumns(directory: Directory, columns: readonly CaptureObject[]): ValueColumn[] {
  const found: ValueColumn[] = [];
  for (const [index, object] of columns.entries()) {
    if (object.attribute !== Register.value) continue;
    const id = directory.quantityIn(object.obis);
    if (id) found.push({ index, id, object, unit: quantity(id).unit });
  }
  return found;
}

function isMeasured({ classId, attribute }: CaptureObject): boolean {
  if (classId === ClassId.demandRegister)
    return attribute === DemandRegister.running || attribute === DemandRegister.last;
  return (classId === ClassId.register || classId === ClassId.extendedRegister) && attribute === Register.value;
}

/** The columns that hold a measured value which is none of our quantities. */
export function otherColumns(directory: Directory, columns: readonly CaptureObject[]): Column[] {
  const known = valueColumns(directory, columns).map(({ object }) => object);
  return columns
    .map((object, index) => ({ index, object }))
    .filter(({ object }) => isMeasured(object) && !known.includes(object));
}

/** Reads the units and scalers of such columns. One whose scaler the meter withholds is left out, with a note. */
export async function describeOthers(client: DlmsClient, columns: readonly Column[], note?: (text: string) => void) {
  const results = await client.getMany(columns.map(({ object }) => scalerAttributeOf(object)));
  return columns.flatMap(({ index, object: { obis } }, nth): (OtherColumn & { index: number; scaler: number })[] => {
    const scale = parseScalerUnit(dataIn(results[nth]));
    if (!scale) note?.(`the meter gives no scaler for its column ${obis}`);
    const energy = INTERVAL_ENERGIES[/^1\.[01]\.(\d+)\.29\.0\.255$/.exec(obis)?.[1] ?? ""];
    return scale ? [{ index, name: energy ? `${energy}_interval` : obis, ...scale }] : [];
  });
}
