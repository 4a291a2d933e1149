import { expect, setDefaultTimeout, test } from "bun:test";
import { g13 } from "../support/cli";

setDefaultTimeout(60_000);

const jsonLines = (stdout) =>
  stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

test("a radio telegram on each line of hex gives a line each, and a damaged one goes to standard error", async () => {
  // The standard's example in format B, and a telegram without CRCs in small letters with spaces.
  const lines = [
    "1444AE0C7856341201078C2027780B134365877AC5",
    "14 44 3a 63 01 00 00 00 01 07 7a 01 00 00 00 04 13 39 30 00 00",
  ];
  const cutRecord = "13443A630100000001077A010000000413393000";
  const { stdout, stderr, status } = await g13(["decode", "wmbus", "-", "--json"], [...lines, cutRecord].join("\n"));
  expect(jsonLines(stdout)).toMatchObject([
    { id: "12345678", values: { volume: { value: "876.543", unit: "m³" } }, submeters: [] },
    { id: "00000001", values: { volume: { value: "12.345", unit: "m³" } } },
    { id: "00000001", problem: expect.stringContaining("unreadable") },
  ]);
  expect([status, stderr]).toEqual([1, expect.stringContaining("frame 3: its records are unreadable")]);
});

test("a P1 telegram that an editor has saved with bare line feeds is read, with the meter that rides along", async () => {
  const text =
    "/XYZ5\n\n1-0:1.8.1(00001.500*kWh)\n1-0:1.8.2(00002.000*kWh)\n0-1:24.1.0(7)\n0-1:24.2.1(260101120000W)(3.250*m3)\n!\n";
  const [{ id, values, submeters }] = jsonLines((await g13(["decode", "p1", "-", "--json"], text)).stdout);
  expect([id, values.active_import, submeters]).toMatchObject([
    null,
    { value: "3.500", unit: "kWh" },
    [{ medium: "water", channel: 1, values: { volume: { value: "3.250", unit: "m³" } } }],
  ]);
});
