import { expect, test } from "bun:test";
import { printedCommissioning } from "../../src/export/commissioning";
import { printedStatement } from "../../src/export/statement";
import { describeFinding } from "../../src/history/remarks";
import { Formats } from "../../src/model/formats";
import { Money } from "../../src/site/money";

const german = new Formats("de-DE");

test.each([
  ["from 2027-01-31 16:30 to 2027-02-01", "from 31.01.2027 16:30 to 01.02.2027"],
  ["the last day, 2027-01-31, has not ended", "the last day, 31.01.2027, has not ended"],
  ["the 1200 readings from 2027-01-31 16:30 to", "the 1.200 readings from 31.01.2027 16:30 to"],
  [
    "the consumption is the difference times the factor 1.125",
    "the consumption is the difference times the factor 1,125",
  ],
  ["water never stopped at night, at 2.5 litres an hour", "water never stopped at night, at 2,5 litres an hour"],
  ["its flow temperature is -327.68 °C, which cannot be", "its flow temperature is -327,68 °C, which cannot be"],
  ["Power L1 is 22688.73 W, which is above 22000 W", "Power L1 is 22.688,73 W, which is above 22.000 W"],
  ["Power factor is 0.712, which is below 0.9", "Power factor is 0,712, which is below 0,9"],
  [
    "below the earlier reading 22.000 m³ at 2027-01-31 16:30;",
    "below the earlier reading 22,000 m³ at 31.01.2027 16:30;",
  ],
  ["is above the 3.125 m³ that XYZ_20000044 shows now", "is above the 3,125 m³ that XYZ_20000044 shows now"],
  ["further above the last reading, 5180.5 kWh, than", "further above the last reading, 5.180,5 kWh, than"],
  ["the total is now 1103.93 and not 51.06; look", "the total is now 1.103,93 and not 51,06; look"],
  [
    "0.12345 does not fit the meter, which keeps CO2 in steps of 0.001",
    "0,12345 does not fit the meter, which keeps CO2 in steps of 0,001",
  ],
])("in German, the values of '%s' are converted", (clause, shown) => {
  expect(german.prose(clause)).toBe(shown);
});

test.each([
  "Tank 1.500 m³, meter XYZ_10000001: it was let",
  "Flat 1.02 includes Shop 2027-01-31, which is billed by itself too",
  "statement 2031-0001 has already billed some of these units",
  "version 1.10 at 192.168.1.20:4001 gives 1.0.1.8.0.255 and 1-0:1.8.0",
  "its transformer ratio is 10000/100, as from the factory",
])("'%s' has no value to convert", (clause) => {
  expect(german.prose(clause)).toBe(clause);
});

test("a statement's PDF converts the gateway's values, and leaves a name and the closing words alone", () => {
  const point = "Shop until 2027-01-31";
  const first = new Date(2027, 0, 5, 6).getTime() / 1000;
  const jump = describeFinding({ kind: "step", first, correction: { digits: -5_000_250, exponent: -3 } }, "m³");
  const { blocks } = printedStatement({
    locale: "de-DE",
    tenant: { name: "Bakery" },
    from: "2027-01-01",
    to: "2027-01-31",
    readings: [{ point, remarks: [] }],
    lines: [],
    vat: [],
    doubts: [`${point}, meter XYZ_10000001: ${jump}`],
    notes: ["Pay 1.500 by 2027-02-28.", new Money("EUR").roundingNote],
  });
  expect(blocks.slice(-4).map(({ text }) => text)).toEqual([
    "Shop until 2027-01-31, meter XYZ_10000001: the register jumped up by 5.000,250 m³ at 05.01.2027 06:00, which is held back and not counted.",
    " ",
    "Pay 1.500 by 2027-02-28.",
    expect.stringContaining("rounded to 0,01 EUR"),
  ]);
});

test("the commissioning report's PDF converts a finding and the answer rate", () => {
  const meter = {
    first_readings: [],
    answers: { percent: 99.5, requests: 1200 },
    verdict: "fault",
    finding: "its flow temperature is 327.67 °C, which cannot be",
  };
  const { blocks } = printedCommissioning({ gateway: {}, time: "2027-01-31T16:30:00", meters: [meter] }, "de-DE");
  expect(blocks[2].rows[0].cells.slice(-2)).toMatchObject([
    { text: "99,5 %", note: "of 1.200" },
    { note: "its flow temperature is 327,67 °C, which cannot be" },
  ]);
});
