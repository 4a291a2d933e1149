// What follows CI 51 in ABB's special readouts and write commands (A43/A44 user manual, 2CMC484001M0201, chapter 10).
import { concat, parseHex } from "../../core/bytes";
import { type LocalTime, utcFields } from "../../core/calendar";

/** A date as the standard's type G. */
function typeG(time: LocalTime): Uint8Array {
  const { year, month, day } = utcFields(time);
  return Uint8Array.of((((year - 2000) & 7) << 5) | day, (((year - 2000) >> 3) << 4) | month);
}

export function bcdTime(time: LocalTime): Uint8Array {
  const { year, month, day, hour, minute, second } = utcFields(time);
  return Uint8Array.from([second, minute, hour, day, month, year % 100], (value) => Number.parseInt(String(value), 16));
}

/** The start of the years that a type G date can name without doubt. `LAST_TIME` is their end. */
export const FIRST_TIME: LocalTime = Date.UTC(2000, 0, 1);
export const LAST_TIME: LocalTime = Date.UTC(2080, 11, 31, 23, 59, 59);

function command(hex: string, data: Uint8Array = new Uint8Array(0)): Uint8Array {
  return concat([parseHex(hex), data]);
}

const LOG_CODES = { system: 0x2e, quality: 0x30, event: 0x32 } as const;
const CLEAR_CODES = { demand: "82", "previous-values": "83", "load-profile": "84" } as const;

export const abbRequest = {
  demand: (until: LocalTime) => command("02 EC FF F9 18", typeG(until)),
  previousValues: (until: LocalTime) => command("02 EC FF F9 19", typeG(until)),
  newestLoad: (channel: number) => command("00 FF F9 B8 FF F8", Uint8Array.of(channel)),
  /**
   * Asks for a day of a load profile. The manual prints it without the `F8` that marks a number elsewhere, which may be
   * a misprint; `asPrinted` chooses the form.
   */
  loadOfDay: (channel: number, day: LocalTime, asPrinted: boolean) =>
    command(`02 EC FF F9 B8 FF ${asPrinted ? "" : "F8"}`, Uint8Array.of(channel, ...typeG(day))),
  log: (name: keyof typeof LOG_CODES, until: LocalTime) =>
    command("CE 40 ED FF F9", Uint8Array.of(LOG_CODES[name], ...bcdTime(until))),
  harmonics: (kind: "voltage" | "current") => command(kind === "voltage" ? "00 FF F9 2D" : "00 FF F9 1B"),
};

export const abbCommand = {
  password: (eightBytes: Uint8Array) => command("07 FD 16", eightBytes),
  time: (time: LocalTime) => command("0E 6D", bcdTime(time)),
  clear: (log: keyof typeof CLEAR_CODES) => command(`00 FF F9 ${CLEAR_CODES[log]} 07`),
};
