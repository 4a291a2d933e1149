// ABB's meters of other series answer at the same addresses, but not with the same scales: the EV3's energies differ 100-fold.
import { G13Error } from "../../core/errors";
import { type QuantityId, quantity } from "../../model/catalogue/quantities";

/** How ABB's type designations begin, as "A44" and "D13" do. */
export const ABB_TYPE = /^[A-Z]\d\d/;
/** The types whose whole map ABB's manuals give. */
const DOCUMENTED_TYPE = /^(A4[1-4]|B2[1-4])/;
/** The types of which one source gives the voltages, currents and powers. */
const INSTRUMENT_TYPE = /^D1[13]/;
const INSTRUMENT_UNITS = ["V", "A", "W"];

export function isDocumented(type: string): boolean {
  return DOCUMENTED_TYPE.test(type);
}

export function isConfirmedFor(type: string, id: QuantityId): boolean {
  const { kind, unit } = quantity(id);
  return isDocumented(type) || kind === "text" || (INSTRUMENT_TYPE.test(type) && INSTRUMENT_UNITS.includes(unit));
}

export function unconfirmedType(type: string): G13Error {
  const advice = "give it a device profile that you have compared with its display";
  return new G13Error(
    "unsupported",
    `no source confirms the scales of ABB's ${type} for its energies and most else; ${advice}`,
  );
}
