// The simulator reads the driver's map, so it cannot check it. These addresses and steps are written out from ABB's
// A43/A44 User Manual and from other programs that read these meters.
import { expect, test } from "bun:test";
import { HARMONIC_BLOCKS, MODBUS_PLACES, MODBUS_RESETS, MODBUS_WRITABLE } from "../../src/devices/abb/modbus-map";
import { testMeter } from "../support/gateway";
import { A44 } from "../support/rigs";

/** A name with its endings, then the type, the step in the base unit (10 Wh is 0.01 kWh), and each address. */
const DOCUMENTED = `
ACTIVE_ENERGY_IMPORT_    TOTAL,L1,L2,L3        u64 10     5000 5460 5464 5468
ACTIVE_ENERGY_EXPORT_    TOTAL,L1,L2,L3        u64 10     5004 546C 5470 5474
ACTIVE_ENERGY_NET_       TOTAL,L1,L2,L3        s64 10     5008 5478 547C 5480
REACTIVE_ENERGY_IMPORT_  TOTAL,L1,L2,L3        u64 10     500C 5484 5488 548C
REACTIVE_ENERGY_EXPORT_  TOTAL,L1,L2,L3        u64 10     5010 5490 5494 5498
REACTIVE_ENERGY_NET_     TOTAL,L1,L2,L3        s64 10     5014 549C 54A0 54A4
APPARENT_ENERGY_IMPORT_  TOTAL,L1,L2,L3        u64 10     5018 54A8 54AC 54B0
APPARENT_ENERGY_EXPORT_  TOTAL,L1,L2,L3        u64 10     501C 54B4 54B8 54BC
APPARENT_ENERGY_NET_     TOTAL,L1,L2,L3        s64 10     5020 54C0 54C4 54C8
NRG_ENERGY_VALUE_        CO2,CURR              u64 0.001  5024 5034
ACTIVE_ENERGY_IMPORT_    TAR1,TAR2,TAR3,TAR4   u64 10     5170 5174 5178 517C
ACTIVE_ENERGY_EXPORT_    TAR1,TAR2,TAR3,TAR4   u64 10     5190 5194 5198 519C
REACTIVE_ENERGY_IMPORT_  TAR1,TAR2,TAR3,TAR4   u64 10     51B0 51B4 51B8 51BC
REACTIVE_ENERGY_EXPORT_  TAR1,TAR2,TAR3,TAR4   u64 10     51D0 51D4 51D8 51DC
RSTREG_ACT_ENERGY_       IMP,EXP               u64 10     552C 5530
RSTREG_REACT_ENERGY_     IMP,EXP               u64 10     5534 5538
VOLTAGE_                 L1,L2,L3              u32 0.1    5B00 5B02 5B04
VOLTAGE_                 L1_L2,L2_L3,L1_L3     u32 0.1    5B06 5B08 5B0A
CURRENT_                 L1,L2,L3,NEUTRAL      u32 0.01   5B0C 5B0E 5B10 5B12
ACTIVE_POWER_            TOTAL,L1,L2,L3        s32 0.01   5B14 5B16 5B18 5B1A
REACTIVE_POWER_          TOTAL,L1,L2,L3        s32 0.01   5B1C 5B1E 5B20 5B22
APPARENT_POWER_          TOTAL,L1,L2,L3        s32 0.01   5B24 5B26 5B28 5B2A
FREQUENCY                -                     u16 0.01   5B2C
PHASE_ANGLE_POWER_       TOTAL,L1,L2,L3        s16 0.1    5B2D 5B2E 5B2F 5B30
PHASE_ANGLE_VOLTAGE_     L1,L2,L3              s16 0.1    5B31 5B32 5B33
PHASE_ANGLE_CURRENT_     L1,L2,L3              s16 0.1    5B37 5B38 5B39
POWER_FACTOR_            TOTAL,L1,L2,L3        s16 0.001  5B3A 5B3B 5B3C 5B3D
CURRENT_QUADRANT_        TOTAL,L1,L2,L3        u16 1      5B3E 5B3F 5B40 5B41
IO_OUTPUT_STATE_         1,2,3,4               u16 1      6300 6301 6302 6303
IO_INPUT_STATE_          1,2,3,4               u16 1      6308 6309 630A 630B
IO_STORED_INPUT_STATE_   1,2,3,4               u16 1      6310 6311 6312 6313
IO_INPUT_CUMULATION_     1,2,3,4               u64 1      6318 631C 6320 6324
FIRMWARE_VERSION         -                     text128 1  8908
TYPE_DESIGNATION         -                     text96 1   8960
CLOCK                    -                     time48 1   8A00
TARIFF_ACTIVE            -                     u16 1      8A07
POWER_FAIL_COUNTER       -                     u16 1      8A2F
TRAFO_CT_RATIO_NUMERATOR -                     u32 1      8C04`;

/** No source confirms these. They are here so that a change to them is made on purpose. */
const UNCONFIRMED = `
TARIFF_ACTIVE_           DAY_TYPE,SEASON       from-zero16 1      8A05 8A06
SYSTEM_STATUS_           ERROR,INFO,WARNING    u64 1              8A13 8A19 8A1F
POWER_OUTAGE_TIME        -                     days-and-time48 1  8A39
RSTREG_ACT_CNTR_         IMP,EXP               u64 1              8A48 8A4C
RSTREG_REACT_CNTR_       IMP,EXP               u64 1              8A50 8A54
TRAFO_VT_RATIO_          NUMERATOR,DENOMINATOR u32 1              8C06 8C0A
TRAFO_CT_RATIO_          DENOMINATOR           u32 1              8C08
TARIFF_SOURCE            -                     u16 1              8C90
NRG_CONVERSION_FACTOR_   CO2                   u32 0.001          8CE0
NRG_CONVERSION_FACTOR_   CURR                  u32 0.01           8CE2`;

const hex = (register) => register.toString(16).toUpperCase();
const objectOf = (map, show) => Object.fromEntries([...map].map(([id, value]) => [id, show(value)]));

test("each quantity has its documented address, type and step", () => {
  const expected = {};
  for (const line of `${DOCUMENTED}${UNCONFIRMED}`.trim().split("\n")) {
    const [name, endings, type, step, ...addresses] = line.split(/ +/);
    for (const [index, ending] of endings.replace("-", "").split(",").entries())
      expected[name + ending] = `${addresses[index]} ${type} ${step}`;
  }
  const show = ({ register, words, kind, exponent }) =>
    `${hex(register)} ${{ unsigned: "u", signed: "s" }[kind] ?? kind}${16 * words} ${Number(`1e${exponent}`)}`;
  expect(objectOf(MODBUS_PLACES, show)).toEqual(expected);
});

test("the harmonics blocks have their documented addresses", () => {
  expect(objectOf(HARMONIC_BLOCKS, hex)).toEqual({
    THD_VOLTAGE_L1: "5D00",
    THD_VOLTAGE_L2: "5D80",
    THD_VOLTAGE_L3: "5E00",
    THD_VOLTAGE_L1_L2: "5E80",
    THD_VOLTAGE_L2_L3: "5F00",
    THD_VOLTAGE_L1_L3: "5F80",
    THD_CURRENT_L1: "6000",
    THD_CURRENT_L2: "6080",
    THD_CURRENT_L3: "6100",
    THD_CURRENT_NEUTRAL: "6180",
  });
});

test("each reset has its address, and only two are confirmed", () => {
  expect(objectOf(MODBUS_RESETS, ({ register, isConfirmed }) => hex(register) + (isConfirmed ? "" : "?"))).toEqual({
    RSTREG_ACT_ENERGY_IMP: "8F1B",
    RSTREG_ACT_ENERGY_EXP: "8F1C",
    RSTREG_REACT_ENERGY_IMP: "8F1D?",
    RSTREG_REACT_ENERGY_EXP: "8F1E?",
    IO_INPUT_CUMULATION_1: "8F0B?",
    IO_INPUT_CUMULATION_2: "8F0C?",
    IO_INPUT_CUMULATION_3: "8F0D?",
    IO_INPUT_CUMULATION_4: "8F0E?",
    IO_STORED_INPUT_STATE_1: "8F13?",
    IO_STORED_INPUT_STATE_2: "8F14?",
    IO_STORED_INPUT_STATE_3: "8F15?",
    IO_STORED_INPUT_STATE_4: "8F16?",
  });
});

test("a write counts as confirmed only where a source says so", () => {
  const confirmed = [...MODBUS_WRITABLE].filter(([, isConfirmed]) => isConfirmed);
  const addresses = confirmed.map(([id]) => hex(MODBUS_PLACES.get(id).register));
  expect(addresses.sort()).toEqual(["6300", "6301", "6302", "6303", "8A00", "8A07", "8C04"]);
});

test("literal register contents reach the API in their units", async () => {
  await using meter = await testMeter("modbus", { ...A44, address: 1 });
  const contents = [
    [0x5170, "000000000001E240"],
    [0x5194, "00000000000003E9"],
    // The manual's example of 230.9 V.
    [0x5b00, "00000905"],
    [0x5b0c, "000004D2"],
    [0x5b14, "FFFE1DC0"],
  ];
  for (const [register, bytes] of contents)
    meter.slave.blocks.push({ register, words: bytes.length / 4, read: () => Buffer.from(bytes, "hex") });
  // A moved clock bypasses the cache.
  meter.clock.now += 1000;
  expect(await meter.get("energy/active")).toMatchObject({
    importenergy: { t1: ["1234.56", "kWh"] },
    exportenergy: { t2: ["10.01", "kWh"] },
  });
  expect((await meter.get("instrument")).l1).toMatchObject({ voltage: ["230.9", "V"], current: ["12.34", "A"] });
  expect((await meter.get("power")).active.total).toEqual(["-1234.56", "W"]);
});
