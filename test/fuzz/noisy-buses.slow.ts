// Every driver on a line with faults, reading meters whose values stand still so that the truth is known.
import { expect, setDefaultTimeout, test } from "bun:test";
import { HdlcDeframer } from "../../src/protocol/hdlc/frame";
import { MbusDeframer } from "../../src/protocol/mbus/frame";
import { ModbusDeframer } from "../../src/protocol/modbus/frame";
import { ZnpDeframer } from "../../src/protocol/znp";
import { IS_LONG, LIMIT_MS, sized } from "../support/effort";
import { B21, ENERGY } from "../support/rigs";
import { DRIVER_IDS, GMAC, GMAC_SETTINGS, KEYS, PROFILES, steady } from "./support/lines";
import { noisyPolls } from "./support/noisy-polls";
import { noisyTelegrams } from "./support/noisy-telegrams";

setDefaultTimeout(LIMIT_MS);

const EXPORT = "ACTIVE_ENERGY_EXPORT_TOTAL";
const POWER = "ACTIVE_POWER_TOTAL";
/** On Modbus, several of these get answers of the same length, which only their order tells apart. */
const REQUESTS = [[ENERGY], [EXPORT], ["VOLTAGE_L1"], [POWER], ["TYPE_DESIGNATION", ENERGY, POWER]];

/** The meters have counted for 10,404 hours, from the start of 2025 to noon on 10 March 2026. */
const ABB_METERS = [
  [1000, "10404000", "0"],
  [2500, "26010000", "0"],
  [-500, "0", "5202000"],
].map(([watts, imported, exported], index) => ({
  spec: { ...B21, load: steady(watts), address: 17 + index, id: String(10_000_001 + index) },
  channels: { active_import: Number(imported) / 1000, active_export: Number(exported) / 1000, active_power: watts },
  quantities: {
    [ENERGY]: Number(imported),
    [EXPORT]: Number(exported),
    [POWER]: watts,
    VOLTAGE_L1: 231,
    TYPE_DESIGNATION: "B21 312-100",
  },
}));
const withSpec = (more) => ABB_METERS.map((meter) => ({ ...meter, spec: { ...meter.spec, ...more } }));

/** Its values are those of the frames in its profile's example. */
const SDM630 = {
  spec: { model: "sdm630", profile: PROFILES.find(({ id }) => id.endsWith("sdm630")), address: 1, id: "12345678" },
  channels: { active_import: 4321, active_export: 87, active_power: 2750, voltage_l1: 231, current_l3: 2.5 },
};

const CIPHERED = { meters: withSpec({ guard: GMAC }), options: GMAC_SETTINGS };

const ABB = {
  meters: ABB_METERS,
  requests: REQUESTS,
  scope: { mode: "addresses", addresses: [17, 18, 19] },
  reads: sized(1000, 5000),
};
const MBUS = { ...ABB, deframer: () => new MbusDeframer(), reads: sized(300, 2000) };
const HDLC = { ...ABB, deframer: () => new HdlcDeframer() };
const RTU = { deframer: (way) => new ModbusDeframer(way) };
const PROFILED = { meters: [SDM630], reads: sized(500, 5000) };

const POLLED = [
  { ...MBUS, driver: "mbus", name: "by primary address" },
  { ...MBUS, driver: "mbus", name: "by secondary address", scope: { mode: "secondary" } },
  { ...MBUS, driver: "mbus-ir", name: "with one meter", meters: ABB_METERS.slice(0, 1), scope: { mode: "primary" } },
  { ...HDLC, driver: "eqbus", name: "in the clear" },
  { ...HDLC, ...CIPHERED, driver: "eqbus", name: "ciphered", reads: sized(500, 5000) },
  { ...ABB, driver: "dlms-tcp", name: "in the clear" },
  { ...ABB, ...RTU, driver: "modbus", name: "with ABB's meters", reads: sized(3000, 15_000) },
  { ...PROFILED, ...RTU, driver: "modbus", name: "with a profile" },
  { ...ABB, driver: "modbus-tcp", name: "with ABB's meters" },
  { ...PROFILED, driver: "modbus-tcp", name: "with a profile" },
  {
    ...ABB,
    driver: "zigbee",
    name: "between the gateway and its stick",
    deframer: () => new ZnpDeframer(),
    scope: { mode: "join", count: 3 },
    share: 0.04,
    reads: sized(60, 600),
  },
];

/** The senders show 1,234,567 Wh or litres, and 2500 W. */
const MAIN = { active_import: 1234.567, active_power: 2500 };
const WITH_VOLTAGE = { model: "electricity", channels: { ...MAIN, voltage_l1: 231 } };
const WATER = { driver: "wmbus", model: "water", channels: { volume: 1234.567 } };
const DSMR = {
  driver: "p1",
  model: "dsmr5",
  channels: {
    ...{ active_import_t1: 411.522, active_import_t2: 823.044, active_import: 1234.566, active_power: 2500 },
    ...{ active_export_t1: 0, active_export_t2: 0, active_export: 0 },
    ...{ voltage_l1: 231, voltage_l2: 229, voltage_l3: 230 },
  },
};

const SENDING = [
  { ...WATER, name: "in the clear" },
  { ...WATER, name: "in security mode 5", keys: { key: KEYS.key } },
  { ...DSMR, name: "with a CRC" },
  { ...DSMR, name: "ciphered", keys: KEYS },
  { ...WITH_VOLTAGE, driver: "sml", name: "with a CRC" },
  { ...WITH_VOLTAGE, driver: "dlms-push", name: "in HDLC" },
  { ...WITH_VOLTAGE, driver: "dlms-push", name: "ciphered", keys: KEYS },
].map((trial) => ({ ...trial, reads: sized(500, 5000) }));

/** As DSMR 2.2 and 3 send: no CRC, and seven bits with even parity, which a UART at eight bits hands on. */
function withParityAlone(telegram) {
  const text = Buffer.from(
    Buffer.from(telegram)
      .toString("latin1")
      .replace(/!\w{4}/, "!"),
    "latin1",
  );
  return Uint8Array.from(text, (byte) => byte | ((byte.toString(2).replaceAll("0", "").length & 1) << 7));
}

/** A block check of seven bits, or no checksum at all, cannot keep every wrong value out. */
const WEAKLY_CHECKED = [
  {
    driver: "iec62056",
    name: "asked, with a block check",
    model: "heat",
    isAsked: true,
    channels: { energy: 216, volume: 9.6 },
    maxWrong: 0.02,
  },
  { driver: "iec62056", name: "pushed, with no checksum", model: "electricity", channels: MAIN, maxWrong: 0.05 },
  { ...DSMR, name: "with parity and no CRC", onWire: withParityAlone, maxWrong: 0.05 },
].map((trial) => ({ ...trial, reads: sized(500, 5000) }));

async function run(noisyRun, trial) {
  const { counts, wrong } = await noisyRun(trial);
  if (IS_LONG) console.log(trial.driver, trial.name, JSON.stringify({ ...counts, wrong: wrong.length }));
  expect(counts.damaged).toBeGreaterThan(trial.reads / 20);
  expect(counts.good).toBeGreaterThan(trial.reads / 2);
  return { counts, wrong };
}

test("every driver has a noisy run", () => {
  const tried = new Set([...POLLED, ...SENDING, ...WEAKLY_CHECKED].map(({ driver }) => driver));
  expect([...tried].sort()).toEqual(DRIVER_IDS);
});

test.each(POLLED)("$driver $name: no hang, no crash, and no wrong value", async (trial) => {
  const { wrong } = await run(noisyPolls, trial);
  expect(wrong.slice(0, 20)).toEqual([]);
});

test.each(SENDING)("$driver $name: no crash, and no wrong value", async (trial) => {
  const { wrong } = await run(noisyTelegrams, trial);
  expect(wrong.slice(0, 20)).toEqual([]);
});

test.each(WEAKLY_CHECKED)("$driver $name: no crash, and few damaged telegrams give a wrong value", async (trial) => {
  const { counts, wrong } = await run(noisyTelegrams, trial);
  expect(wrong.length / counts.damaged).toBeLessThan(trial.maxWrong);
});
