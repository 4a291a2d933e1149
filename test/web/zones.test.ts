import { expect, test } from "bun:test";
import { timeInZone } from "../../src/web/zones";

test("a moment is written as a zone's clocks show it, also at midnight and in the hour that comes twice", () => {
  const inBerlin = (utc) => timeInZone(Date.parse(utc), "Europe/Berlin");
  expect(inBerlin("2031-01-09T23:00:00Z")).toBe("2031-01-10T00:00:00");
  expect(inBerlin("2031-10-26T00:30:00Z")).toBe("2031-10-26T02:30:00");
  expect(inBerlin("2031-10-26T01:30:00Z")).toBe("2031-10-26T02:30:00");
});
