import { expect, test } from "bun:test";
import { csv } from "../../src/export/csv";
import { Formats } from "../../src/model/formats";
import { roughly, textInExportUnit } from "../../src/web/numbers";
import { increases, loadSeries } from "../../src/web/pages/meter/series";

test("values keep every digit", () => {
  expect([textInExportUnit("9007199254740993001", "Wh"), textInExportUnit("230.10", "V")]).toEqual([
    { text: "9007199254740993.001", unit: "kWh" },
    { text: "230.10", unit: "V" },
  ]);
  expect(new Formats("de-DE").number("-9007199254740993001.120")).toBe("-9.007.199.254.740.993.001,120");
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

test("a rough amount has a unit that suits its size", () => {
  const amounts = [
    [22_688.73, "W"],
    [-912.4, "W"],
    [2_500_000, "W"],
    [0.0125, "m³"],
    [12_546.268, "kWh"],
    [250_400, "kWh"],
  ];
  expect(amounts.map(([value, unit]) => Object.values(roughly(value, unit)).join(" "))).toEqual([
    "22.7 kW",
    "-912 W",
    "2.5 MW",
    "12.5 l",
    "12546 kWh",
    "250 MWh",
  ]);
});
