import { byteAt } from "../../core/bytes";
import { G13Error } from "../../core/errors";

/** What an SNRM proposes or a UA grants, from its sender's side. */
export interface LinkParameters {
  maxInfoTx: number;
  maxInfoRx: number;
  windowTx: number;
  windowRx: number;
}

export const DEFAULT_PARAMETERS: Readonly<LinkParameters> = {
  maxInfoTx: 128,
  maxInfoRx: 128,
  windowTx: 1,
  windowRx: 1,
};

const FIRST_ID = 5;
/** The parameters in the order of their ids, from `FIRST_ID`. */
const NAMES = ["maxInfoTx", "maxInfoRx", "windowTx", "windowRx"] as const;

/** A window size always takes four bytes, and a length as few as it needs. */
function valueBytes(name: keyof LinkParameters, value: number): number[] {
  if (name === "windowTx" || name === "windowRx") return [0, 0, 0, value];
  return value > 0xff ? [value >> 8, value & 0xff] : [value];
}

export function encodeParameters(parameters: LinkParameters): Uint8Array {
  const fields = NAMES.flatMap((name, index) => {
    const bytes = valueBytes(name, parameters[name]);
    return [FIRST_ID + index, bytes.length, ...bytes];
  });
  return Uint8Array.of(0x81, 0x80, fields.length, ...fields);
}

export function decodeParameters(information: Uint8Array): LinkParameters {
  const parameters = { ...DEFAULT_PARAMETERS };
  if (information.length === 0) return parameters;
  const unreadable = () => new G13Error("malformed", "the HDLC link parameters are unreadable");
  if (information[0] !== 0x81 || information[1] !== 0x80) throw unreadable();
  for (let at = 3; at < information.length; ) {
    const end = at + 2 + (information[at + 1] ?? 0);
    if (end > information.length) throw unreadable();
    const name = NAMES[byteAt(information, at) - FIRST_ID];
    if (name) parameters[name] = information.subarray(at + 2, end).reduce((sum, byte) => sum * 256 + byte, 0);
    at = end;
  }
  return parameters;
}
