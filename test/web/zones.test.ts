import { expect, test } from "bun:test";
import { timeInZone, zoneOf } from "../../src/web/zones";

test("a moment is written as a zone's clocks show it, also at midnight and in the hour that comes twice", () => {
  const inBerlin = (utc) => timeInZone(Date.parse(utc), "Europe/Berlin");
  expect(inBerlin("2031-01-09T23:00:00Z")).toBe("2031-01-10T00:00:00");
  expect(inBerlin("2031-10-26T00:30:00Z")).toBe("2031-10-26T02:30:00");
  expect(inBerlin("2031-10-26T01:30:00Z")).toBe("2031-10-26T02:30:00");
});

test("the zone found from a report's midnights has their summer time", () => {
  const zone = zoneOf(["2031-01-10T00:00:00+01:00", "2031-03-30T00:00:00+01:00", "2031-03-31T00:00:00+02:00"]);
  expect(timeInZone(Date.parse("2030-07-01T10:00:00Z"), zone)).toBe("2030-07-01T12:00:00");
  expect(timeInZone(Date.parse("2030-12-01T10:00:00Z"), zone)).toBe("2030-12-01T11:00:00");
});

test("no zone is found for an offset that none has", () => {
  expect(zoneOf(["2031-01-10T00:00:00+01:07"])).toBeUndefined();
});
