// Time zones, by their IANA names.
import { DAY_MS, formatOffset } from "../core/calendar";

const HOUR_MS = 3_600_000;
const formats = new Map<string, Intl.DateTimeFormat>();

/** What the clocks of a zone show at a moment, as `2027-01-31T16:30:00`. */
export function timeInZone(epochMs: number, timeZone: string): string {
  // Swedish writes dates as ISO 8601 does.
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" });
  formats.set(timeZone, format);
  return format.format(epochMs).replace(" ", "T");
}

/** The zone that this program counts days in. In a browser that is the browser's. */
export function presentZone(): string {
  return new Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** How far a zone is ahead of UTC at a moment, which is a whole second. */
function offsetMsAt(epochMs: number, zone: string): number {
  return Date.parse(`${timeInZone(epochMs, zone)}Z`) - epochMs;
}

/**
 * Adds a zone's offset to a time that its clocks show, such as `2027-01-31T16:30`. In the hour that comes twice, the first
 * is meant. A time that the zone skips, or that is none, is left as it is.
 */
export function withOffset(shown: string, zone: string): string {
  const asIfUtc = Date.parse(`${shown}Z`);
  if (Number.isNaN(asIfUtc)) return shown;
  const nearOffsets = [-DAY_MS, DAY_MS].map((ms) => offsetMsAt(asIfUtc + ms, zone));
  const offsetMs = nearOffsets.find((each) => offsetMsAt(asIfUtc - each, zone) === each);
  return offsetMs === undefined ? shown : shown + formatOffset(offsetMs);
}

/** By how many hours midnight comes earlier in `to` than in `from`, in January and in July of the year of `epochMs`. */
function hoursEarlier(from: string, to: string, epochMs: number): number[] {
  const moments = [0, 6].map((month) => Date.UTC(new Date(epochMs).getUTCFullYear(), month, 15));
  return moments.map((moment) => (offsetMsAt(moment, to) - offsetMsAt(moment, from)) / HOUR_MS);
}

export function haveSameDays(left: string, right: string, epochMs: number): boolean {
  return hoursEarlier(left, right, epochMs).every((hours) => hours === 0);
}

function describeShift(hours: number): string {
  if (hours === 0) return "as before";
  const count = Math.abs(hours);
  return `${count} ${count === 1 ? "hour" : "hours"} ${hours > 0 ? "earlier" : "later"}`;
}

/** What a change of the gateway's zone does to sums and bills, in whole sentences. */
export function describeZoneChange(from: string, to: string, epochMs: number): string {
  if (from === to) return "Sums and bills stay as they are.";
  if (haveSameDays(from, to, epochMs))
    return `This year, days begin at the same moments in ${from} and ${to}, so its sums and bills stay as they are.`;
  const [inJanuary, inJuly] = hoursEarlier(from, to, epochMs).map(describeShift);
  const shift = inJanuary === inJuly ? inJanuary : `${inJanuary} in January and ${inJuly} in July`;
  const effect = "No reading changes, but daily and monthly sums and bills are cut anew, for the past too";
  return `Days and months will begin ${shift}. ${effect}, and may differ from bills that you have already sent.`;
}
