import { ClassId, type CosemObject } from "../../protocol/dlms/cosem";
import { type Obis, withGroupE } from "../../protocol/dlms/obis";
import type { ObisTable } from "./obis-codes";

interface Definition {
  classId: number;
  /** The object's standard OBIS code. A series has one for each member that the standard provides for. */
  standard?: readonly Obis[];
  /** Another code that meters commonly use. It is read where the meter has no other. */
  common?: Obis;
}

/** The COSEM objects that are not quantities. A vendor code names a series' first member; the rest follow in group E. */
export const OBJECTS = {
  METER_CLOCK: { classId: ClassId.clock, standard: ["0.0.1.0.0.255"] },
  CALENDAR: { classId: ClassId.calendar, standard: ["0.0.13.0.0.255"] },
  SPECIAL_DAYS: { classId: ClassId.specialDays, standard: ["0.0.11.0.0.255"] },
  IMAGE_TRANSFER: { classId: ClassId.imageTransfer, standard: ["0.0.44.0.0.255"] },
  PREVIOUS_VALUES: { classId: ClassId.profile, standard: ["0.0.98.1.0.255"], common: "1.0.98.1.0.255" },
  LOAD_PROFILE: { classId: ClassId.profile, standard: ["1.0.99.1.0.255", "1.0.99.2.0.255"] },
  PREVIOUS_VALUES_PERIOD: { classId: ClassId.data },
  /** A status column with the bits of the G13's API. The standard one has others, and needs no entry. */
  LOAD_STATUS: { classId: ClassId.data },
  DEMAND: { classId: ClassId.profile },
  DEMAND_SETTINGS: { classId: ClassId.data },
  DEMAND_REGISTER: { classId: ClassId.extendedRegister },
  LOG_SYSTEM: { classId: ClassId.profile, common: "0.0.99.98.0.255" },
  LOG_EVENT: { classId: ClassId.profile },
  LOG_QUALITY: { classId: ClassId.profile },
  EVENT_ID: { classId: ClassId.data, common: "0.0.96.11.0.255" },
  EVENT_DURATION: { classId: ClassId.data },
  ALARM_MONITOR: { classId: ClassId.registerMonitor },
  ALARM_ACTION: { classId: ClassId.data },
  /** What an alarm that is off monitors. */
  NO_ALARM: { classId: ClassId.register },
  PORT_FUNCTION: { classId: ClassId.data },
  PULSE_OUTPUT: { classId: ClassId.data },
  TARIFF_INPUTS: { classId: ClassId.data },
  /** The script table of the tariff calendar. Its script numbers are taken to be the manual's action ids. */
  TARIFF_SCRIPTS: { classId: 9 },
} as const satisfies Record<string, Definition>;

export type ObjectName = keyof typeof OBJECTS;

export const LOG_OBJECTS = { system: "LOG_SYSTEM", quality: "LOG_QUALITY", event: "LOG_EVENT" } as const;

export interface CodeTables {
  /** The codes from the config file, which replace all others. */
  overrides: ObisTable;
  /** The maker's codes, used where the standard has none. */
  vendor: ObisTable;
}

/** The class and OBIS code of a named object, if we know a code. `member` numbers a series' objects from 1. */
export function objectCode(name: ObjectName, member: number, { overrides, vendor }: CodeTables) {
  const { classId, standard = [] }: Definition = OBJECTS[name];
  const nth = (first?: Obis) => first && withGroupE(first, (group) => group + member - 1);
  const obis = nth(overrides[name]) ?? standard[member - 1] ?? nth(vendor[name]);
  return obis === undefined ? undefined : { classId, obis, isStandard: obis === standard[member - 1] };
}

export function commonObject(name: ObjectName): CosemObject | undefined {
  const { classId, common }: Definition = OBJECTS[name];
  return common === undefined ? undefined : { classId, obis: common };
}

/** The objects that we know a code for. Of a series, these are the first member and the standard ones. */
export function knownObjects(tables: CodeTables): CosemObject[] {
  return (Object.keys(OBJECTS) as ObjectName[]).flatMap((name) => {
    const { standard = [] }: Definition = OBJECTS[name];
    const members = standard.length > 1 ? [1, 2] : [1];
    return [...members.map((member) => objectCode(name, member, tables)), commonObject(name)].filter(
      (object) => object !== undefined,
    );
  });
}
