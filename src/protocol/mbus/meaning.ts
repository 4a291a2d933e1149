import { byteAt, hexByte, latin1, toHex } from "../../core/bytes";
import type { Meaning } from "./record";
import type { RecordCursor } from "./record-cursor";
import { FB_VIFS, FD_VIFS, PRIMARY_VIFS, SECOND_FD_VIFS, type VifEntry } from "./vif-tables";
import { applyExtendedVife, applyVife } from "./vife";

/** The VIFEs of one record that are still to be read. */
export class VifeCodes {
  constructor(
    private readonly bytes: Uint8Array,
    private at: number,
    private readonly end: number,
  ) {}

  /** The next code without its extension bit. */
  take(): number | undefined {
    return this.at < this.end ? byteAt(this.bytes, this.at++) & 0x7f : undefined;
  }

  takeRest(): Uint8Array {
    const rest = this.bytes.subarray(this.at, this.end);
    this.at = this.end;
    return rest;
  }
}

/** Reads what follows the manufacturer's escape code `FF`, taking as many codes as it understands. */
export type VendorCodes = (meaning: Meaning, codes: VifeCodes) => void;

export const MANUFACTURER_SPECIFIC = "manufacturer specific";

export const opaqueVendorCodes: VendorCodes = (meaning, codes) => {
  meaning.qualifiers.push(`manufacturer code ${toHex(codes.takeRest(), " ") || "without a number"}`);
};

/** The VIF or VIFE after which the manufacturer's own codes follow. */
const ESCAPE = 0x7f;
const PLAIN_TEXT_VIF = 0x7c;
/** The VIFE whose next code is from the extension table. */
const EXTENSION_VIFE = 0x7c;

function unitless(quantity: string): VifEntry {
  return { quantity, unit: "", exponent: 0, factor: 1, type: "signed" };
}

function lookUp(cursor: RecordCursor, codes: VifeCodes, highByteFirst: boolean): VifEntry {
  const code = cursor.vif & 0x7f;
  if (code === ESCAPE) return unitless(MANUFACTURER_SPECIFIC);
  if (code === PLAIN_TEXT_VIF) {
    const text = cursor.bytes.subarray(cursor.textStart, cursor.textEnd);
    return unitless(latin1(highByteFirst ? text : text.toReversed()));
  }
  if (cursor.vif !== 0xfb && cursor.vif !== 0xfd) return PRIMARY_VIFS[code] ?? unitless(`unknown VIF ${hexByte(code)}`);
  const second = codes.take() ?? 0;
  const name = `unknown VIF ${hexByte(cursor.vif)} ${hexByte(second)}`;
  if (cursor.vif === 0xfb) return FB_VIFS[second] ?? unitless(name);
  const third = second === 0x7d ? codes.take() : undefined;
  if (third === undefined) return FD_VIFS[second] ?? unitless(name);
  return SECOND_FD_VIFS[third] ?? unitless(`${name} ${hexByte(third)}`);
}

export function readMeaning(cursor: RecordCursor, vendorCodes: VendorCodes, highByteFirst: boolean): Meaning {
  const codes = new VifeCodes(cursor.bytes, cursor.vifeStart, cursor.vifeEnd);
  const meaning: Meaning = { ...lookUp(cursor, codes, highByteFirst), qualifiers: [] };
  // A meter's free text may spell a standard quantity's name, but does not share its unit.
  if ((cursor.vif & 0x7f) === PLAIN_TEXT_VIF) meaning.qualifiers.push("named by the meter");
  if (cursor.vif === (ESCAPE | 0x80)) vendorCodes(meaning, codes);
  for (let code = codes.take(); code !== undefined; code = codes.take()) {
    if (code === ESCAPE) vendorCodes(meaning, codes);
    else if (code === EXTENSION_VIFE) applyExtendedVife(meaning, codes.take() ?? 0);
    else applyVife(meaning, code);
  }
  return meaning;
}
