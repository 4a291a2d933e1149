// The lines of a text telegram, such as 1-0:1.8.1(002130.115*kWh).
import { latin1 } from "../../core/bytes";

/** A code and the brackets that follow it. */
export interface DataSet {
  /** The OBIS groups A and B, where the meter sends them. */
  medium?: number;
  channel?: number;
  /** The groups C, D and E, such as "1.8.0". An absent E counts as 0. */
  code: string;
  brackets: string[];
}

export interface MeterText {
  /** What follows the slash: the maker's letters, a baud character and a name. */
  identification: string;
  /** Without those of past values. */
  dataSets: DataSet[];
  /** True if a bracket follows something that is no code of a present value. */
  hasOtherNames: boolean;
}

const LETTER_GROUPS: Record<string, string> = { C: "96", F: "97", L: "98", P: "99" };
const CODE = /^(?:(\d{1,3})-(\d{1,3}):)?(\d{1,3}|[CFLP])\.(\d{1,3}|F)(?:\.(\d{1,3}))?(?:[*.]255)?$/;
/** A bracket with no code before it belongs to the last code, also on the next line as in DSMR 3. */
const BRACKET = /([^()\r\n]{0,64})\(([^()\r\n]*)\)/g;

function dataSetOf(name: string): DataSet | undefined {
  const [, medium, channel, ...groups] = CODE.exec(name) ?? [];
  if (groups.length === 0) return undefined;
  const code = groups.map((group = "0") => LETTER_GROUPS[group] ?? String(Number(group))).join(".");
  return { ...(medium && { medium: Number(medium), channel: Number(channel) }), code, brackets: [] };
}

/** `bytes` run from the slash to the exclamation mark, and may have parity bits. */
export function parseMeterText(bytes: Uint8Array): MeterText {
  const text = latin1(bytes.map((byte) => byte & 0x7f)).replaceAll("\x02", "\n");
  const [firstLine = ""] = text.split(/[\r\n]/, 1);
  const dataSets: DataSet[] = [];
  let current: DataSet | undefined;
  let hasOtherNames = false;
  for (const [, name = "", content = ""] of text.slice(firstLine.length).matchAll(BRACKET)) {
    if (name.trim() !== "") {
      current = dataSetOf(name.trim());
      if (current) dataSets.push(current);
      else hasOtherNames = true;
    }
    current?.brackets.push(content.trim());
  }
  return { identification: firstLine.slice(1).trim(), dataSets, hasOtherNames };
}

/** Seconds on a scale without summer time, from YYMMDDhhmmss and S for summer or W for winter. */
export function secondsOfTime(text: string | undefined): number | undefined {
  const [, ...parts] = /^(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)([SW]?)$/.exec(text ?? "") ?? [];
  const [year = 0, month = 0, day, hour, minute, second] = parts.slice(0, 6).map(Number);
  if (month < 1 || month > 12) return undefined;
  return Date.UTC(2000 + year, month - 1, day, hour, minute, second) / 1000 - (parts[6] === "S" ? 3600 : 0);
}
