import { type QuantityId, quantity } from "../../model/catalogue/quantities";
import { Register } from "../../protocol/dlms/cosem";
import type { CaptureObject } from "../../protocol/dlms/profile";
import type { Directory } from "./directory";

export interface ValueColumn {
  /** The column's position in each row of the profile. */
  index: number;
  id: QuantityId;
  object: CaptureObject;
  unit: string;
}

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
