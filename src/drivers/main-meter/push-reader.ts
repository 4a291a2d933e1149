import { isPrintable } from "../../core/bytes";
import { shift } from "../../core/decimal";
import { hasCode } from "../../core/errors";
import type { ObisProfile } from "../../devices/formats/obis-schema";
import type { Report } from "../../model/telegrams";
import { decodeApdu } from "../../protocol/dlms/apdu-decode";
import { isCipheredService } from "../../protocol/dlms/ciphering";
import { type Data, decimalOf, textOf } from "../../protocol/dlms/data";
import { formatObis } from "../../protocol/dlms/obis";
import { PushJoiner } from "../../protocol/dlms/push-messages";
import { type PushedValue, pushedValues } from "../../protocol/dlms/push-values";
import { damagedTelegram, type Lookup, type TelegramReader, telegramOf } from "../listening/reader";
import { type MainAddress, mainAddress } from "./address";
import { cipheredReports } from "./ciphered";
import { electricityCode, type ObisRegister, obisValues } from "./obis-values";

/** The groups C, D and E of the codes that may hold a meter's id, the best first. */
const ID_CODES = ["96.1.0", "0.0.5", "42.0.0", "0.0.1", "0.0.0", "96.1.1"];
const LOOKS_LIKE_ID = /\d{8}/;
const NO_CODES = "its values are withheld, since neither the meter nor a device profile says what they are";

function textIn(data: Data): string | undefined {
  const isText = "text" in data || (data.type === "octet-string" && isPrintable(data.bytes));
  return (isText && textOf(data)) || undefined;
}

function idIn(values: readonly PushedValue[]): string | undefined {
  const coded = ID_CODES.map((code) => values.find(({ obis }) => obis?.subarray(2, 5).join(".") === code));
  const bare = values.filter(({ obis }) => !obis).map(({ data }) => textIn(data));
  return coded.map((value) => textOf(value?.data)).find(Boolean) ?? bare.find((text) => LOOKS_LIKE_ID.test(text ?? ""));
}

/** The first text, which is the list's name or the meter's, and the first code. */
function marksIn(values: readonly PushedValue[]): string[] {
  const code = values[0]?.obis;
  const text = values.map(({ data }) => textIn(data)).find(Boolean);
  return [text?.slice(0, 64), code && formatObis(code)].filter((mark) => mark !== undefined);
}

function registersOf(values: readonly PushedValue[], profile: ObisProfile | undefined): ObisRegister[] | undefined {
  const isBare = values.every(({ obis }) => !obis);
  const codes = isBare
    ? profile?.lists?.find(({ length }) => length === values.length)
    : values.map(({ obis }) => obis && electricityCode(obis));
  const registers = codes?.flatMap((code, index) => {
    const { data, scalerUnit } = values[index] as PushedValue;
    const number = decimalOf(data);
    if (!code || data.type === "null-data") return [];
    return [{ code, number: number && shift(number, scalerUnit?.scaler ?? 0), unit: scalerUnit?.unit }];
  });
  // A list of that length with text where a number belongs is another list.
  return isBare && registers?.some(({ number }) => !number) ? undefined : registers;
}

function valuesIn(apdu: Uint8Array): PushedValue[] | undefined {
  const decoded = decodeApdu(apdu);
  return decoded.service === "data-notification" ? pushedValues(decoded.value) : undefined;
}

/** What a wrong key gives is no notification. */
function valuesIfAny(apdu: Uint8Array): PushedValue[] | undefined {
  try {
    return valuesIn(apdu);
  } catch (error) {
    if (!hasCode(error, "malformed", "unsupported")) throw error;
    return undefined;
  }
}

export function pushReader(lookup: Lookup<MainAddress>): TelegramReader<MainAddress> {
  const joiner = new PushJoiner();
  /** Norwegian meters name themselves only in every fourth telegram. A port has one main meter. */
  let lastNamed: MainAddress | undefined;

  function reportOf(values: readonly PushedValue[], isChecked: boolean, titled?: MainAddress): Report<MainAddress> {
    const id = idIn(values);
    const own = { ...mainAddress(id), marks: marksIn(values) };
    if (id !== undefined) lastNamed = own;
    const meter = titled ?? lastNamed ?? own;
    const profile = lookup({ ...meter, marks: [...(meter.marks ?? []), ...own.marks] })?.profile as
      | ObisProfile
      | undefined;
    // The shortest list has only the import power. When that is zero, the meter may be exporting.
    const isSilentOnExport = values.length === 1 && decimalOf(values[0]?.data)?.digits === 0;
    const registers = isSilentOnExport ? [] : registersOf(values, profile);
    const content = registers ? obisValues(registers, profile?.steps) : { measurements: [], problem: NO_CODES };
    return {
      meter,
      id: id ?? lastNamed?.address,
      ...content,
      isChecked,
      isFragment: !lastNamed && values.length === 1,
    };
  }

  function reportsOf(apdu: Uint8Array, isChecked: boolean): Report<MainAddress>[] {
    if (!isCipheredService(apdu)) return [reportOf(valuesIn(apdu) ?? [], isChecked)];
    return cipheredReports(apdu, lookup, (plain, meter) => {
      const values = valuesIfAny(plain);
      return values && [reportOf(values, isChecked, meter)];
    });
  }

  return {
    read: (bytes, ended) =>
      joiner
        .take(bytes, ended)
        .map((event) =>
          "damage" in event
            ? damagedTelegram(event.damage)
            : telegramOf(event.apdu, () => reportsOf(event.apdu, event.isChecked)),
        ),
  };
}
