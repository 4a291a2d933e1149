import { malformed } from "./byte-reader";
import { bytesOf, type Data, itemsOf, smallIntegerOf } from "./data";
import { formatObis, type Obis } from "./obis";

export const ClassId = { data: 1, register: 3, extendedRegister: 4, profile: 7, clock: 8, association: 15 } as const;

export interface CosemObject {
  classId: number;
  obis: Obis;
}

export interface Attribute extends CosemObject {
  attribute: number;
  /** Selective access: which part of the attribute is wanted. */
  selection?: { selector: number; parameters: Data };
}

export interface Method extends CosemObject {
  method: number;
}

export const DEVICE_NAME: Attribute = { classId: ClassId.data, obis: "0.0.42.0.0.255", attribute: 2 };
export const SERIAL_NUMBER: Attribute = { classId: ClassId.data, obis: "0.0.96.1.0.255", attribute: 2 };
export const OBJECT_LIST: Attribute = { classId: ClassId.association, obis: "0.0.40.0.0.255", attribute: 2 };

export const PUBLIC_CLIENT = 16;

export function parseObjectList(list: Data): CosemObject[] {
  const entries = itemsOf(list);
  if (!entries) throw malformed("the object list is not an array");
  return entries.map((entry) => {
    const [classField, , name] = itemsOf(entry) ?? [];
    const classId = smallIntegerOf(classField);
    const obis = bytesOf(name);
    if (classId === undefined || obis?.length !== 6) throw malformed("an entry of the object list is unreadable");
    return { classId, obis: formatObis(obis) };
  });
}

/** Codes 254 ("other") and 255 ("no unit") both read as "". */
export const UNITS: Readonly<Record<number, string>> = {
  1: "year",
  2: "month",
  3: "week",
  4: "d",
  5: "h",
  6: "min",
  7: "s",
  8: "deg",
  9: "°C",
  10: "currency",
  13: "m³",
  19: "l",
  20: "kg",
  25: "J",
  27: "W",
  28: "VA",
  29: "var",
  30: "Wh",
  31: "VAh",
  32: "varh",
  33: "A",
  35: "V",
  44: "Hz",
  45: "1/Wh",
  46: "1/varh",
  47: "1/VAh",
  56: "%",
  57: "Ah",
  254: "",
  255: "",
};

export function parseScalerUnit(data: Data | undefined): { scaler: number; unit: string } | undefined {
  const [scaler, code] = (itemsOf(data) ?? []).map(smallIntegerOf);
  if (scaler === undefined || code === undefined || Math.abs(scaler) > 128) return undefined;
  return { scaler, unit: UNITS[code] ?? `unit ${code}` };
}
