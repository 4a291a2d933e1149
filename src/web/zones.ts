// Time zones, by their IANA names.

const formats = new Map<string, Intl.DateTimeFormat>();

/** What the clocks of a zone show at a moment, as `2027-01-31T16:30:00`. */
export function timeInZone(epochMs: number, timeZone: string): string {
  // Swedish writes dates as ISO 8601 does.
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" });
  formats.set(timeZone, format);
  return format.format(epochMs).replace(" ", "T");
}

/** A zone in which all of `times`, such as `2027-01-31T00:00:00+01:00`, are local. This computer's is tried first. */
export function zoneOf(times: readonly string[]): string | undefined {
  const ownZone = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  const fits = (zone: string) => times.every((time) => time.startsWith(timeInZone(Date.parse(time), zone)));
  return [ownZone, "UTC", ...Intl.supportedValuesOf("timeZone")].find(fits);
}
