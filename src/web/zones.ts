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
