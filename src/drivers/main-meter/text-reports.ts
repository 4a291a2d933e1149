// What a text telegram of P1 or IEC 62056-21 says of the main meter, and of the meters that ride along.
import { isPrintable, latin1, parseHex } from "../../core/bytes";
import { parseDecimal, shift } from "../../core/decimal";
import type { ObisProfile } from "../../devices/formats/obis-schema";
import { channelIn } from "../../model/channels";
import { ELECTRICITY, familyOf, type Medium } from "../../model/media";
import type { Report } from "../../model/telegrams";
import { mediumName } from "../../protocol/mbus/identity";
import { type DataSet, type MeterText, secondsOfTime } from "../../protocol/meter-text/data-sets";
import { type MainAddress, mainAddress } from "./address";
import { isOfHeatMeter, type ObisRegister, obisValues } from "./obis-values";

/** The codes that may hold a meter's id, the best first. */
const ID_CODES = ["96.1.1", "96.1.0", "42.0.0", "9.20.0", "0.0.0", "0.0.9"];
const IEC_ID_CODES = ID_CODES.slice(1);
const RIDER_CHANNELS = [1, 2, 3, 4];
const RiderCode = { medium: "24.1.0", readings: ["24.2.1", "24.2.3"], olderReading: "24.3.0" };
const TIME_CODE = "1.0.0";

/** Units by their small letters: meters differ on the case of a unit, but not on that of its prefix. */
const BASE_UNITS = new Map(
  ["Wh", "varh", "W", "var", "V", "A", "Hz", "J"].map((unit) => [unit.toLowerCase(), unit]),
).set("m3", "m³");
const PREFIXES: Record<string, number> = { k: 3, K: 3, M: 6, G: 9 };

/** Reads a bracket such as 002130.115*kWh. */
function registerIn(code: string, bracket = ""): ObisRegister {
  const [digits = "", unitText] = bracket.split("*");
  const number = parseDecimal(digits.replace(/^\+/, ""));
  // A power factor has no unit to send.
  if (unitText === undefined) return { code, number, unit: code === "13.7.0" && digits.includes(".") ? "" : undefined };
  const exponent = BASE_UNITS.has(unitText.toLowerCase()) ? 0 : (PREFIXES[unitText.charAt(0)] ?? 0);
  const unit = BASE_UNITS.get(unitText.slice(exponent > 0 ? 1 : 0).toLowerCase()) ?? unitText;
  return { code, number: number && shift(number, exponent), unit };
}

/** P1 gives most ids as the hex of their text. */
function decodedId(id: string): string {
  if (!/^([0-9A-F]{2}){6,}$/i.test(id)) return id;
  const bytes = parseHex(id);
  return isPrintable(bytes) && /^[\w .-]+$/.test(latin1(bytes)) ? latin1(bytes).trim() : id;
}

function idIn(dataSets: readonly DataSet[], codes: readonly string[]): string | undefined {
  return codes.map((wanted) => dataSets.find(({ code }) => code === wanted)?.brackets[0]).find(Boolean);
}

function riderKey(medium: Medium, unit: string): string | undefined {
  if (unit === "m³") return "volume";
  if (medium === ELECTRICITY) return unit === "Wh" ? "active_import" : undefined;
  if (unit !== "Wh" && unit !== "J") return undefined;
  return familyOf(medium) === "cooling" ? "cooling_energy" : "energy";
}

/** Undefined for an empty channel. DSMR 2.2 and 3 have the unit in the sixth bracket, and the value after it. */
function riderReport(
  channel: number,
  dataSets: readonly DataSet[],
  nowSeconds?: number,
): Report<MainAddress> | undefined {
  const find = (...codes: string[]) => dataSets.find(({ code }) => codes.includes(code))?.brackets;
  const older = find(RiderCode.olderReading);
  const [time = "", reading] = older ? [older[0], `${older[6]}*${older[5]}`] : (find(...RiderCode.readings) ?? []);
  const { number, unit = "" } = registerIn("", reading);
  const deviceType = find(RiderCode.medium)?.[0];
  const medium = deviceType ? mediumName(Number(deviceType)) : "unknown medium";
  const key = riderKey(medium, unit);
  if (!number || !key) return undefined;
  const sentId = idIn(dataSets, ID_CODES);
  const id = sentId && decodedId(sentId);
  const readSeconds = secondsOfTime(time);
  const ageMs = nowSeconds && readSeconds ? 1000 * Math.max(0, nowSeconds - readSeconds) : undefined;
  const measured = channelIn(key, unit);
  const keptAs = key === "cooling_energy" ? channelIn("energy", unit) : undefined;
  return {
    meter: { ...mainAddress(id, undefined, medium), ...(!id && { address: String(channel) }), isRider: true },
    id,
    measurements: [{ channel: measured, value: number, keptAs }],
    rider: { channel, time, ageMs },
  };
}

/** The main meter's report comes first. One that measures nothing itself, as a heat link, is not listed. */
export function textReports(
  { identification, dataSets }: MeterText,
  dialect: "p1" | "iec",
  profileOf: (meter: MainAddress) => ObisProfile | undefined,
): Report<MainAddress>[] {
  const isRiders = ({ medium, channel = 0 }: DataSet) => dialect === "p1" && medium === 0 && channel > 0;
  const own = dataSets.filter((each) => !isRiders(each) && (each.channel ?? 0) <= 1);
  const measured = own.filter(({ medium = 1, brackets }) => medium === 1 && brackets[0] !== "");
  const registers = measured.map(({ code, brackets }) => registerIn(code, brackets[0]));
  const sentId = idIn(own, dialect === "p1" ? ID_CODES : IEC_ID_CODES);
  const id = sentId && dialect === "p1" ? decodedId(sentId) : sentId;
  const medium = isOfHeatMeter(registers) ? "heat" : ELECTRICITY;
  const meter = {
    ...mainAddress(id, identification.slice(0, 3).toUpperCase(), medium),
    marks: [identification.slice(0, 64)],
  };
  const values = obisValues(registers, profileOf(meter)?.steps);
  const nowSeconds = secondsOfTime(own.find(({ code }) => code === TIME_CODE)?.brackets[0]);
  const ofChannel = (channel: number) => dataSets.filter((each) => isRiders(each) && each.channel === channel);
  const byChannel = RIDER_CHANNELS.map((channel) => riderReport(channel, ofChannel(channel), nowSeconds));
  const riders = byChannel.filter((report) => report !== undefined);
  return [{ meter, id, ...values, isFragment: values.measurements.length === 0 && !values.problem }, ...riders];
}
