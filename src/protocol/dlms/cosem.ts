import { malformed } from "./byte-reader";
import { bytesOf, type Data, itemsOf, smallIntegerOf } from "./data";
import { formatObis, type Obis } from "./obis";

export const ClassId = {
  data: 1,
  register: 3,
  extendedRegister: 4,
  demandRegister: 5,
  profile: 7,
  clock: 8,
  specialDays: 11,
  shortAssociation: 12,
  association: 15,
  imageTransfer: 18,
  calendar: 20,
  registerMonitor: 21,
} as const;

// Attribute and method numbers of the classes we use.
export const Register = { value: 2, scalerUnit: 3, captureTime: 5, reset: 1 } as const;
export const DemandRegister = { running: 2, last: 3, scalerUnit: 4 } as const;
export const Profile = { buffer: 2, columns: 3, period: 4, sortMethod: 5, entries: 7, capacity: 8, reset: 1 } as const;
export const Clock = { time: 2, summerStart: 5, summerEnd: 6, summerEnabled: 8 } as const;
export const SpecialDays = { entries: 2, insert: 1 } as const;
/** The activity calendar's attributes and method. A passive attribute's number is its active one's plus `passive`. */
export const Calendar = { name: 2, seasons: 3, weeks: 4, days: 5, passive: 4, activate: 1 } as const;
export const Monitor = { thresholds: 2, monitored: 3 } as const;
export const Image = {
  blockSize: 2,
  received: 3,
  enabled: 5,
  status: 6,
  initiate: 1,
  block: 2,
  verify: 3,
  activate: 4,
} as const;
export const ImageStatus = {
  idle: 0,
  initiated: 1,
  verifying: 2,
  verified: 3,
  rejected: 4,
  activating: 5,
  activated: 6,
} as const;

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

/** One attribute of an object, by default its value. */
export function attributeOf({ classId, obis }: CosemObject, attribute: number = Register.value): Attribute {
  return { classId, obis, attribute };
}

export function scalerAttributeOf(object: CosemObject): Attribute {
  return attributeOf(
    object,
    object.classId === ClassId.demandRegister ? DemandRegister.scalerUnit : Register.scalerUnit,
  );
}

export const DEVICE_NAME: Attribute = { classId: ClassId.data, obis: "0.0.42.0.0.255", attribute: 2 };
export const SERIAL_NUMBER: Attribute = { classId: ClassId.data, obis: "0.0.96.1.0.255", attribute: 2 };
export const OBJECT_LIST: Attribute = { classId: ClassId.association, obis: "0.0.40.0.0.255", attribute: 2 };

export const PUBLIC_CLIENT = 16;

/** An entry of the object list, with the numbers of the attributes and methods that this client may use. */
export interface ListedObject extends CosemObject {
  readable: number[];
  writable: number[];
  callable: number[];
}

/** The numbers of the attributes or methods whose access mode `allows`. Early meters give a boolean for methods. */
function allowedNumbers(rights: Data | undefined, allows: (mode: number) => boolean): number[] {
  const numbers: number[] = [];
  for (const right of itemsOf(rights) ?? []) {
    const [numberField, modeField] = itemsOf(right) ?? [];
    const number = smallIntegerOf(numberField);
    const mode = modeField?.type === "boolean" ? Number(modeField.truth) : (smallIntegerOf(modeField) ?? 0);
    if (number !== undefined && allows(mode)) numbers.push(number);
  }
  return numbers;
}

const AccessBit = { read: 1, write: 2 } as const;

/** Whether an attribute's access mode has a bit. Modes 4-6 repeat 1-3 for authenticated access. */
function hasAccess(mode: number, bit: number): boolean {
  const bits = mode > 3 ? mode - 3 : mode;
  return (bits & bit) !== 0;
}

export function parseObjectList(list: Data): ListedObject[] {
  const entries = itemsOf(list);
  if (!entries) throw malformed("the object list is not an array");
  return entries.map((entry) => {
    const [classField, , name, rights] = itemsOf(entry) ?? [];
    const classId = smallIntegerOf(classField);
    const obis = bytesOf(name);
    if (classId === undefined || obis?.length !== 6) throw malformed("an entry of the object list is unreadable");
    const [attributes, methods] = itemsOf(rights) ?? [];
    return {
      classId,
      obis: formatObis(obis),
      readable: allowedNumbers(attributes, (mode) => hasAccess(mode, AccessBit.read)),
      writable: allowedNumbers(attributes, (mode) => hasAccess(mode, AccessBit.write)),
      callable: allowedNumbers(methods, (mode) => mode > 0),
    };
  });
}

/** The units by their COSEM codes. 254 ("other") and 255 ("no unit") both read as "". */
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
  const scaler = smallIntegerOf(itemsOf(data)?.[0]);
  const code = smallIntegerOf(itemsOf(data)?.[1]);
  if (scaler === undefined || code === undefined || Math.abs(scaler) > 128) return undefined;
  return { scaler, unit: UNITS[code] ?? `unit ${code}` };
}
