// ABB's own M-Bus codes, after the A43/A44 user manual (2CMC484001M0201) and captures from A41 and B23 meters.
import { hexByte } from "../../core/bytes";
import { abbQualifier } from "./abb-qualifiers";
import { ABB, ELECTRICITY, type Identity } from "./identity";
import { MANUFACTURER_SPECIFIC, type VendorCodes, type VifeCodes } from "./meaning";
import { isEnergy, type Meaning, type RecordKind } from "./record";
import { PHASES } from "./vife";

export function isAbbElectricity(identity: Identity | undefined): boolean {
  return identity?.manufacturer === ABB && identity.medium === ELECTRICITY;
}

type Definition = Partial<Meaning> & { quantity: string };

function unsigned(quantity: string): Definition {
  return { quantity, type: "unsigned" };
}

/** Eight codes whose low bits give the power of ten. */
function scaled(first: number, quantity: string, unit: string, firstExponent: number): [number, Definition][] {
  return Array.from({ length: 8 }, (_, step) => [first + step, { quantity, unit, exponent: firstExponent + step }]);
}

/** The quantities by the code after `FF`. */
const QUANTITY_CODES = new Map<number, Definition>([
  [0x10, unsigned("pulse frequency")],
  [0x13, unsigned("active tariff")],
  [0x17, unsigned("quadrant")],
  [0x18, unsigned("power fail counter")],
  [0x20, unsigned("CT numerator")],
  [0x21, unsigned("VT numerator")],
  [0x22, unsigned("CT denominator")],
  [0x23, unsigned("VT denominator")],
  [0x24, { quantity: "CO2 factor", unit: "kg/kWh", exponent: -3 }],
  [0x25, { quantity: "currency factor", unit: "curr/kWh", exponent: -3 }],
  [0x26, unsigned("error flag word")],
  [0x27, unsigned("warning flag word")],
  [0x28, unsigned("information flag word")],
  [0x29, unsigned("alarm flag word")],
  [0x2a, unsigned("type designation")],
  [0x2b, { quantity: "demand sub-interval", unit: "s", factor: 60, type: "unsigned" }],
  [0x2d, unsigned("number of elements")],
  ...scaled(0x40, "voltage angle", "deg", -3),
  ...scaled(0x48, "current angle", "deg", -3),
  ...scaled(0x50, "power angle", "deg", -3),
  ...scaled(0x58, "frequency", "Hz", -3),
  ...scaled(0x60, "power factor", "", -3),
  [0x6a, unsigned("write access level")],
  [0x6c, { quantity: "power outage time", unit: "s", type: "bcd-duration" }],
  [0x6d, { quantity: "current harmonic", unit: "%", exponent: -1 }],
  [0x6e, { quantity: "voltage harmonic", unit: "%", exponent: -1 }],
  [0x71, unsigned("reset counter")],
]);

/** The quantities by the code after `FF F9`. */
const EXTENDED_QUANTITY_CODES = new Map<number, Definition>([
  [0x06, unsigned("tariff source")],
  [0x0a, unsigned("daylight-saving word")],
  [0x33, unsigned("system log event")],
  [0x35, unsigned("quality log event")],
  [0x37, unsigned("event log event")],
  ...scaled(0x40, "energy as CO2", "kg", -7),
  ...scaled(0x48, "energy as currency", "currency", -3),
]);

/** Reads ABB's code after an `FF`. Whatever comes next, the status byte included, is a standard VIFE again. */
export const abbCodes: VendorCodes = (meaning: Meaning, codes: VifeCodes) => {
  const code = codes.take() ?? 0;
  if (code <= PHASES.length) {
    meaning.phase = PHASES[code - 1];
    return;
  }
  const takesArgument = code === 0x78 || code === 0x79 || code === 0x7e;
  const argument = takesArgument ? (codes.take() ?? 0) : 0;
  const definition = code === 0x79 ? EXTENDED_QUANTITY_CODES.get(argument) : QUANTITY_CODES.get(code);
  if (definition && meaning.quantity === MANUFACTURER_SPECIFIC) Object.assign(meaning, definition);
  else {
    const unknown = `manufacturer code ${hexByte(code)}${takesArgument ? ` ${hexByte(argument)}` : ""}`;
    meaning.qualifiers.push(abbQualifier(code, argument) ?? unknown);
  }
};

type Register = Pick<RecordKind, "quantity" | "unit" | "direction">;

const ACTIVE = { quantity: "energy", unit: "Wh" };
const REACTIVE = { quantity: "reactive energy", unit: "varh" };
const APPARENT = { quantity: "apparent energy", unit: "VAh" };

const ENERGY_SUBUNITS: readonly Register[] = [
  { ...ACTIVE, direction: "import" },
  { ...ACTIVE, direction: "export" },
  { ...REACTIVE, direction: "import" },
  { ...REACTIVE, direction: "export" },
  { ...APPARENT, direction: "import" },
  { ...APPARENT, direction: "export" },
  { ...ACTIVE, direction: "net" },
  { ...REACTIVE, direction: "net" },
  { ...APPARENT, direction: "net" },
];

const POWER_SUBUNITS: Record<number, Register> = {
  2: { quantity: "reactive power", unit: "var" },
  4: { quantity: "apparent power", unit: "VA" },
};

/** What an energy or power record really holds. ABB sends all as Wh or W, and tells them apart by the subunit. */
export function abbRegister({ quantity, unit, direction, subunit }: RecordKind): Register | undefined {
  const register = isEnergy({ quantity }) ? ENERGY_SUBUNITS[subunit] : POWER_SUBUNITS[subunit];
  if (!register || (direction && direction !== register.direction)) return undefined;
  const isAsSent = (quantity === "energy" && unit === "Wh") || (quantity === "power" && unit === "W");
  return isAsSent || (quantity === register.quantity && unit === register.unit) ? register : undefined;
}
