import { expect, test } from "bun:test";
import { csv } from "../../src/export/csv";
import { groupDigits, parseTypedNumber, textInExportUnit } from "../../src/web/numbers";
import { increases, loadSeries } from "../../src/web/pages/meter/series";

test("numbers are read as people type them, and never guessed", () => {
  const decimal = (text) => parseTypedNumber(text, { min: -1e6, max: 1e6, decimal: true });
  expect(["1,5", " 1.5 ", "-,5", "12 000,25", "0,233"].map(decimal)).toEqual([1.5, 1.5, -0.5, 12000.25, 0.233]);
  for (const text of ["10,000", "1.000,5", "1e3", "2000000", "abc"]) expect(decimal(text)).toBeString();
  expect(parseTypedNumber("1.000", { min: 1, max: 9999 })).toBeString();
});

test("values keep every digit", () => {
  expect([textInExportUnit("9007199254740993001", "Wh"), textInExportUnit("230.10", "V")]).toEqual([
    { text: "9007199254740993.001", unit: "kWh" },
    { text: "230.10", unit: "V" },
  ]);
  expect(["-1234567.1234", "2400"].map(groupDigits)).toEqual(["-1\u202f234\u202f567.1234", "2400"]);
});

test("a gap, a bad value or a reset gives no consumption", () => {
  expect(increases(["0.1", "0.3", undefined, "0.9", "0.2", "0.2"])).toEqual([
    undefined,
    "0.2",
    undefined,
    undefined,
    undefined,
    "0.0",
  ]);
  const { columns } = loadSeries({
    mapping: ["active_import_total", "Wh"],
    items: [
      [1, "a", 1000],
      [33, "b", 99_999],
    ],
  });
  expect(columns.map(({ values }) => values)).toEqual([
    [undefined, undefined],
    ["1.000", undefined],
  ]);
});

test("in CSV, text stays text and numbers stay numbers", () => {
  const row = ["=1+1", 'a;"b"', { decimal: "-1.50" }, undefined];
  expect([csv([row], "comma"), csv([row], "semicolon")]).toEqual([
    `\uFEFF'=1+1,"a;""b""",-1.50,\r\n`,
    `\uFEFF'=1+1;"a;""b""";-1,50;\r\n`,
  ]);
});
