// Errors that every driver words the same way.
import { G13Error } from "../core/errors";

export function meterLacks(what: string): G13Error {
  return new G13Error("unsupported", `the meter has no ${what}`);
}

/** The error for a setting that refers to an OBIS code we do not know. It must not be shown as another quantity. */
export function unknownQuantity(obis: string | undefined): G13Error {
  return new G13Error("unsupported", `the meter is set to follow ${obis}, which is none of the API's quantities`);
}
