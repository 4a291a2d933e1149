import { expect, test } from "bun:test";
import { describeZoneChange, timeInZone, withOffset } from "../../src/model/zones";

test("a moment is written as a zone's clocks show it, also at midnight and in the hour that comes twice", () => {
  const inBerlin = (utc) => timeInZone(Date.parse(utc), "Europe/Berlin");
  expect(inBerlin("2031-01-09T23:00:00Z")).toBe("2031-01-10T00:00:00");
  expect(inBerlin("2031-10-26T00:30:00Z")).toBe("2031-10-26T02:30:00");
  expect(inBerlin("2031-10-26T01:30:00Z")).toBe("2031-10-26T02:30:00");
});

test.each([
  ["2031-01-10T00:00", "Europe/Berlin", "2031-01-10T00:00+01:00"],
  ["2031-03-30T01:30:05", "Europe/Berlin", "2031-03-30T01:30:05+01:00"],
  ["2031-03-30T03:30", "Europe/Berlin", "2031-03-30T03:30+02:00"],
  ["2031-10-26T02:30", "Europe/Berlin", "2031-10-26T02:30+02:00"],
  ["2031-01-10T00:00", "America/St_Johns", "2031-01-10T00:00-03:30"],
  ["2031-01-10T00:00", "UTC", "2031-01-10T00:00+00:00"],
  // Summer time skips it, which the gateway is left to say.
  ["2031-03-30T02:30", "Europe/Berlin", "2031-03-30T02:30"],
])("%s in %s is sent as %s", (typed, zone, expected) => expect(withOffset(typed, zone)).toBe(expected));

test.each([
  ["UTC", "Europe/Berlin", "will begin 1 hour earlier in January and 2 hours earlier in July."],
  ["Europe/Berlin", "Europe/London", "will begin 1 hour later."],
  ["UTC", "Asia/Kolkata", "will begin 5.5 hours earlier."],
  ["UTC", "Europe/London", "will begin as before in January and 1 hour earlier in July."],
  ["Europe/Berlin", "Europe/Stockholm", "begin at the same moments"],
])("a change from %s to %s says that days %s", (from, to, expected) => {
  expect(describeZoneChange(from, to, Date.UTC(2031, 3))).toContain(expected);
});
