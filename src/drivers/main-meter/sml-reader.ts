import { toHex } from "../../core/bytes";
import type { Integer } from "../../core/decimal";
import type { Report } from "../../model/telegrams";
import { UNITS } from "../../protocol/dlms/cosem";
import { copySmlPayload, MAX_SML_BYTES, SmlDeframer } from "../../protocol/sml/frame";
import { listsIn, printedId, type SmlEntry, type SmlList } from "../../protocol/sml/messages";
import { frameReader, type TelegramReader } from "../listening/reader";
import { type MainAddress, mainAddress } from "./address";
import { electricityCode, type ObisRegister, obisValues } from "./obis-values";

const Code = { import: "1.8.0", signedPower: "16.7.0", unsignedPower: "15.7.0" };
/** In the status of an EMH meter's import. */
const EXPORTING_BIT = 0x20n;
const MAX_SCALER = 12;
/** DZG's meters with these serials mark a short positive power as signed, so that 356.24 W reads as -299.12 W. */
const MISCODING_DZG_SERIALS = [
  [42_000_000, 48_999_999],
  [55_000_000, 58_999_999],
] as const;

function registerOf({ obis, number, scaler, unit }: SmlEntry, digits: Integer | undefined = number): ObisRegister[] {
  const code = electricityCode(obis);
  if (code === undefined) return [];
  const isValid = digits !== undefined && Math.abs(scaler) <= MAX_SCALER;
  const unitName = unit === undefined ? undefined : (UNITS[unit] ?? `unit ${unit}`);
  return [{ code, number: isValid ? { digits, exponent: scaler } : undefined, unit: unitName }];
}

function reportOf({ serverId, entries }: SmlList): Report<MainAddress> {
  const { id, maker, serial = 0 } = printedId(serverId);
  const find = (code: string) => entries.find(({ obis }) => electricityCode(obis) === code);
  const miscodesPower =
    maker === "DZG" && MISCODING_DZG_SERIALS.some(([first, last]) => serial >= first && serial <= last);
  const power = find(Code.signedPower);
  const isMiscoded = (entry: SmlEntry) =>
    miscodesPower && entry === power && entry.number !== undefined && entry.bytes.length <= 3;
  const registers = entries.flatMap((entry) =>
    isMiscoded(entry) ? registerOf(entry, Number.parseInt(toHex(entry.bytes), 16)) : registerOf(entry),
  );
  const size = find(Code.unsignedPower);
  const status = find(Code.import)?.status;
  if (!power && maker === "EMH" && size?.number !== undefined && status !== undefined) {
    const signed = BigInt(status) & EXPORTING_BIT ? -size.number : size.number;
    registers.push(...registerOf(size, signed).map((register) => ({ ...register, code: Code.signedPower })));
  }
  return { meter: mainAddress(id || undefined, maker), id, ...obisValues(registers), isChecked: true };
}

export function smlReader(): TelegramReader<MainAddress> {
  const payload = new Uint8Array(MAX_SML_BYTES);
  return frameReader(new SmlDeframer(), (frame) => {
    const length = copySmlPayload(frame, frame.length, payload);
    return listsIn(payload.subarray(0, length)).slice(0, 1).map(reportOf);
  });
}
