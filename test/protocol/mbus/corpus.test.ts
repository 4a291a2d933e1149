// Telegrams of many vendors, against libmbus's decoding of them.
import { describe, expect, test } from "bun:test";
import { explainMbus } from "../../../src/cli/decode/mbus";
import { corpusBytes, corpusFiles, corpusText, hasCorpus } from "../../support/corpus";

/** Where libmbus is wrong, by the corpus's SOURCES.md. */
const CORRECTIONS = {
  "ELS_Elster-F96-Plus": { 4: { value: null }, 5: { value: null } },
  abb_f95: { 2: { value: null }, 3: { value: null } },
  "itron_bm_+m": { 2: { value: null } },
  siemens_water: { 3: { value: null } },
  "landis+gyr_ultraheat_t230": {
    19: { value: null, qualifiers: ["date of end of last"] },
    20: { value: null, qualifiers: ["date of end of last"] },
    21: { value: "2011-08-26T20:50:00" },
    22: { value: "2011-08-09T11:43:00" },
    32: { value: "XXXX-01-01T00:00:00" },
  },
  sen_pollutherm: { 2: { quantity: "unknown VIF 7B", value: "302" } },
  // The fixed structure's file is not scaled: it has 1 l and 135 l.
  manual_frame2: { 0: { value: "0.001", unit: "m³", storage: 0 }, 1: { value: "0.135", unit: "m³", storage: 1 } },
};

const MEDIA = {
  Electricity: 2,
  Gas: 3,
  "Heat: Outlet": 4,
  "Warm water (30-90°C)": 6,
  Water: 7,
  "Heat Cost Allocator": 8,
  "Heat: Inlet": 12,
  "Heat / Cooling load meter": 13,
  "Cold water": 22,
};
const FUNCTIONS = {
  "Instantaneous value": "instantaneous",
  "Maximum value": "maximum",
  "Minimum value": "minimum",
  "Value during error state": "error",
};
const QUANTITIES = {
  "Time point (date)": "date",
  "Time point (date & time)": "date and time",
  "H.C.A.": "heat cost allocator units",
  "Fabrication No": "fabrication number",
  "(Enhanced) Identification": "enhanced identification",
  "Parameter set identification": "parameter set",
  "Model / Version": "model",
};

function fields(xml) {
  const unescaped = (text) =>
    text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&quot;", '"').replaceAll("&amp;", "&");
  return Object.fromEntries(
    [...xml.matchAll(/<(\w+)>([^<]*)<\/\1>/g)].map(([, name, text]) => [name, unescaped(text)]),
  );
}

function expectRecord(record, wanted, manufacturer) {
  expect(record).toMatchObject({
    function: FUNCTIONS[wanted.Function],
    storage: Number(wanted.StorageNumber),
    tariff: Number(wanted.Tariff ?? 0),
    subunit: Number(wanted.Device ?? 0),
    unit: ["-", "Units for H.C.A."].includes(wanted.Unit) ? "" : wanted.Unit.replace("^3", "³"),
  });
  const weKnowMore = manufacturer === "ABB" && wanted.Quantity === "Manufacturer specific";
  if (!weKnowMore)
    expect(record.quantity.toLowerCase()).toBe((QUANTITIES[wanted.Quantity] ?? wanted.Quantity).toLowerCase());
  if (/^-?\d+\.\d{6}$/.test(wanted.Value)) {
    expect(record.value).toMatch(/^-?\d+(\.\d+)?$/);
    expect(Number(record.value).toFixed(6)).toBe(wanted.Value);
  } else expect(record.value.replace(/\p{Cc}/gu, " ")).toBe(wanted.Value.replace(/(T.*)Z$/, "$1"));
}

const decoded = (name) => explainMbus(corpusBytes(`mbus/${name}.hex`));

describe.skipIf(!hasCorpus)("the M-Bus corpus", () => {
  const names = corpusFiles("mbus", ".hex").map((file) => file.replace(".hex", ""));

  test("is all there", () => {
    expect(names).toHaveLength(42);
    expect(names.flatMap((name) => decoded(name)[0].json.records)).toHaveLength(494 + 2);
  });

  test.each(names)("%s", (name) => {
    const [headerXml, ...recordXml] = corpusText(`mbus/${name}.norm.xml`).split("<DataRecord");
    const header = fields(headerXml);
    const [{ json, damage }, ...others] = decoded(name);
    expect([damage, json.unread, others]).toEqual([undefined, undefined, []]);
    expect(json).toMatchObject({
      id: header.Id.padStart(8, "0"),
      medium: MEDIA[header.Medium],
      accessNumber: Number(header.AccessNumber),
    });
    expect([json.manufacturer, json.version]).toEqual([header.Manufacturer, header.Version && Number(header.Version)]);
    if (header.Signature) {
      expect([json.status, json.signature]).toEqual(
        [header.Status, header.Signature].map((hex) => Number.parseInt(hex, 16)),
      );
    }

    const wanted = recordXml.map(fields);
    const trailer = /^(Manufacturer specific|More records follow)$/.test(wanted.at(-1).Function)
      ? wanted.pop()
      : undefined;
    expect(json.moreFollows).toBe(trailer?.Function === "More records follow");
    expect(json.manufacturerData ?? "").toBe(trailer?.Value.replaceAll(" ", "") ?? "");
    expect(json.records).toHaveLength(wanted.length);
    for (const [index, record] of json.records.entries()) {
      const correction = CORRECTIONS[name]?.[index];
      if (correction) expect(record).toMatchObject(correction);
      else expectRecord(record, wanted[index], json.manufacturer);
    }
  });

  test("keeps the qualifiers that libmbus loses", () => {
    const record = (name, index) => decoded(name)[0].json.records[index];
    expect([0, 1].map((index) => record("EDC", index).direction)).toEqual(["import", "export"]);
    expect(record("engelmann_sensostar2c", 13).qualifiers).toEqual(["per input pulse on channel 0"]);
    expect(record("abb_f95", 10).qualifiers).toEqual(["future value"]);
    expect(record("FIN-Finder-7E.23.8.230.0020", 2).qualifiers).toEqual(["manufacturer code 01"]);
  });
});
