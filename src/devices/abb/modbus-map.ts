// The Modbus registers of ABB's A and B series, one a line, to be checked against the Modbus tables
// of ABB's A43/A44 User Manual (2CMC484001M0201). Addresses go on the wire as they stand here.
import type { QuantityId } from "../../model/catalogue/quantities";

/** Where a quantity is held, and how it is coded. */
export interface ModbusPlace {
  register: number;
  /** The number of 16-bit registers. */
  words: number;
  /** One step of the register is this power of ten of the quantity's unit. */
  exponent: number;
  /** `from-zero` is an unsigned number that the meter counts from 0 and the API from 1. */
  kind: "unsigned" | "signed" | "text" | "time" | "days-and-time" | "from-zero";
}

/** A register that carries out a command when it is written. */
export interface ModbusCommand {
  register: number;
  /** Whether ABB's manual or another source confirms the register. */
  isConfirmed: boolean;
}

type Row = readonly [register: number, words: number, kind: ModbusPlace["kind"], exponent: number, id: QuantityId];

const ROWS: readonly Row[] = [
  // Total energy. An exponent of 1 is a step of 10 Wh, which the manual prints as 0.01 kWh.
  [0x5000, 4, "unsigned", 1, "ACTIVE_ENERGY_IMPORT_TOTAL"],
  [0x5004, 4, "unsigned", 1, "ACTIVE_ENERGY_EXPORT_TOTAL"],
  [0x5008, 4, "signed", 1, "ACTIVE_ENERGY_NET_TOTAL"],
  [0x500c, 4, "unsigned", 1, "REACTIVE_ENERGY_IMPORT_TOTAL"],
  [0x5010, 4, "unsigned", 1, "REACTIVE_ENERGY_EXPORT_TOTAL"],
  [0x5014, 4, "signed", 1, "REACTIVE_ENERGY_NET_TOTAL"],
  [0x5018, 4, "unsigned", 1, "APPARENT_ENERGY_IMPORT_TOTAL"],
  [0x501c, 4, "unsigned", 1, "APPARENT_ENERGY_EXPORT_TOTAL"],
  [0x5020, 4, "signed", 1, "APPARENT_ENERGY_NET_TOTAL"],
  [0x5024, 4, "unsigned", -3, "NRG_ENERGY_VALUE_CO2"],
  [0x5034, 4, "unsigned", -3, "NRG_ENERGY_VALUE_CURR"],

  // Energy by tariff
  [0x5170, 4, "unsigned", 1, "ACTIVE_ENERGY_IMPORT_TAR1"],
  [0x5174, 4, "unsigned", 1, "ACTIVE_ENERGY_IMPORT_TAR2"],
  [0x5178, 4, "unsigned", 1, "ACTIVE_ENERGY_IMPORT_TAR3"],
  [0x517c, 4, "unsigned", 1, "ACTIVE_ENERGY_IMPORT_TAR4"],
  [0x5190, 4, "unsigned", 1, "ACTIVE_ENERGY_EXPORT_TAR1"],
  [0x5194, 4, "unsigned", 1, "ACTIVE_ENERGY_EXPORT_TAR2"],
  [0x5198, 4, "unsigned", 1, "ACTIVE_ENERGY_EXPORT_TAR3"],
  [0x519c, 4, "unsigned", 1, "ACTIVE_ENERGY_EXPORT_TAR4"],
  [0x51b0, 4, "unsigned", 1, "REACTIVE_ENERGY_IMPORT_TAR1"],
  [0x51b4, 4, "unsigned", 1, "REACTIVE_ENERGY_IMPORT_TAR2"],
  [0x51b8, 4, "unsigned", 1, "REACTIVE_ENERGY_IMPORT_TAR3"],
  [0x51bc, 4, "unsigned", 1, "REACTIVE_ENERGY_IMPORT_TAR4"],
  [0x51d0, 4, "unsigned", 1, "REACTIVE_ENERGY_EXPORT_TAR1"],
  [0x51d4, 4, "unsigned", 1, "REACTIVE_ENERGY_EXPORT_TAR2"],
  [0x51d8, 4, "unsigned", 1, "REACTIVE_ENERGY_EXPORT_TAR3"],
  [0x51dc, 4, "unsigned", 1, "REACTIVE_ENERGY_EXPORT_TAR4"],

  // Energy by phase
  [0x5460, 4, "unsigned", 1, "ACTIVE_ENERGY_IMPORT_L1"],
  [0x5464, 4, "unsigned", 1, "ACTIVE_ENERGY_IMPORT_L2"],
  [0x5468, 4, "unsigned", 1, "ACTIVE_ENERGY_IMPORT_L3"],
  [0x546c, 4, "unsigned", 1, "ACTIVE_ENERGY_EXPORT_L1"],
  [0x5470, 4, "unsigned", 1, "ACTIVE_ENERGY_EXPORT_L2"],
  [0x5474, 4, "unsigned", 1, "ACTIVE_ENERGY_EXPORT_L3"],
  [0x5478, 4, "signed", 1, "ACTIVE_ENERGY_NET_L1"],
  [0x547c, 4, "signed", 1, "ACTIVE_ENERGY_NET_L2"],
  [0x5480, 4, "signed", 1, "ACTIVE_ENERGY_NET_L3"],
  [0x5484, 4, "unsigned", 1, "REACTIVE_ENERGY_IMPORT_L1"],
  [0x5488, 4, "unsigned", 1, "REACTIVE_ENERGY_IMPORT_L2"],
  [0x548c, 4, "unsigned", 1, "REACTIVE_ENERGY_IMPORT_L3"],
  [0x5490, 4, "unsigned", 1, "REACTIVE_ENERGY_EXPORT_L1"],
  [0x5494, 4, "unsigned", 1, "REACTIVE_ENERGY_EXPORT_L2"],
  [0x5498, 4, "unsigned", 1, "REACTIVE_ENERGY_EXPORT_L3"],
  [0x549c, 4, "signed", 1, "REACTIVE_ENERGY_NET_L1"],
  [0x54a0, 4, "signed", 1, "REACTIVE_ENERGY_NET_L2"],
  [0x54a4, 4, "signed", 1, "REACTIVE_ENERGY_NET_L3"],
  [0x54a8, 4, "unsigned", 1, "APPARENT_ENERGY_IMPORT_L1"],
  [0x54ac, 4, "unsigned", 1, "APPARENT_ENERGY_IMPORT_L2"],
  [0x54b0, 4, "unsigned", 1, "APPARENT_ENERGY_IMPORT_L3"],
  [0x54b4, 4, "unsigned", 1, "APPARENT_ENERGY_EXPORT_L1"],
  [0x54b8, 4, "unsigned", 1, "APPARENT_ENERGY_EXPORT_L2"],
  [0x54bc, 4, "unsigned", 1, "APPARENT_ENERGY_EXPORT_L3"],
  [0x54c0, 4, "signed", 1, "APPARENT_ENERGY_NET_L1"],
  [0x54c4, 4, "signed", 1, "APPARENT_ENERGY_NET_L2"],
  [0x54c8, 4, "signed", 1, "APPARENT_ENERGY_NET_L3"],

  // Resettable energy
  [0x552c, 4, "unsigned", 1, "RSTREG_ACT_ENERGY_IMP"],
  [0x5530, 4, "unsigned", 1, "RSTREG_ACT_ENERGY_EXP"],
  [0x5534, 4, "unsigned", 1, "RSTREG_REACT_ENERGY_IMP"],
  [0x5538, 4, "unsigned", 1, "RSTREG_REACT_ENERGY_EXP"],

  // Instantaneous values
  [0x5b00, 2, "unsigned", -1, "VOLTAGE_L1"],
  [0x5b02, 2, "unsigned", -1, "VOLTAGE_L2"],
  [0x5b04, 2, "unsigned", -1, "VOLTAGE_L3"],
  [0x5b06, 2, "unsigned", -1, "VOLTAGE_L1_L2"],
  [0x5b08, 2, "unsigned", -1, "VOLTAGE_L2_L3"],
  [0x5b0a, 2, "unsigned", -1, "VOLTAGE_L1_L3"],
  [0x5b0c, 2, "unsigned", -2, "CURRENT_L1"],
  [0x5b0e, 2, "unsigned", -2, "CURRENT_L2"],
  [0x5b10, 2, "unsigned", -2, "CURRENT_L3"],
  [0x5b12, 2, "unsigned", -2, "CURRENT_NEUTRAL"],
  [0x5b14, 2, "signed", -2, "ACTIVE_POWER_TOTAL"],
  [0x5b16, 2, "signed", -2, "ACTIVE_POWER_L1"],
  [0x5b18, 2, "signed", -2, "ACTIVE_POWER_L2"],
  [0x5b1a, 2, "signed", -2, "ACTIVE_POWER_L3"],
  [0x5b1c, 2, "signed", -2, "REACTIVE_POWER_TOTAL"],
  [0x5b1e, 2, "signed", -2, "REACTIVE_POWER_L1"],
  [0x5b20, 2, "signed", -2, "REACTIVE_POWER_L2"],
  [0x5b22, 2, "signed", -2, "REACTIVE_POWER_L3"],
  [0x5b24, 2, "signed", -2, "APPARENT_POWER_TOTAL"],
  [0x5b26, 2, "signed", -2, "APPARENT_POWER_L1"],
  [0x5b28, 2, "signed", -2, "APPARENT_POWER_L2"],
  [0x5b2a, 2, "signed", -2, "APPARENT_POWER_L3"],
  [0x5b2c, 1, "unsigned", -2, "FREQUENCY"],
  [0x5b2d, 1, "signed", -1, "PHASE_ANGLE_POWER_TOTAL"],
  [0x5b2e, 1, "signed", -1, "PHASE_ANGLE_POWER_L1"],
  [0x5b2f, 1, "signed", -1, "PHASE_ANGLE_POWER_L2"],
  [0x5b30, 1, "signed", -1, "PHASE_ANGLE_POWER_L3"],
  [0x5b31, 1, "signed", -1, "PHASE_ANGLE_VOLTAGE_L1"],
  [0x5b32, 1, "signed", -1, "PHASE_ANGLE_VOLTAGE_L2"],
  [0x5b33, 1, "signed", -1, "PHASE_ANGLE_VOLTAGE_L3"],
  [0x5b37, 1, "signed", -1, "PHASE_ANGLE_CURRENT_L1"],
  [0x5b38, 1, "signed", -1, "PHASE_ANGLE_CURRENT_L2"],
  [0x5b39, 1, "signed", -1, "PHASE_ANGLE_CURRENT_L3"],
  [0x5b3a, 1, "signed", -3, "POWER_FACTOR_TOTAL"],
  [0x5b3b, 1, "signed", -3, "POWER_FACTOR_L1"],
  [0x5b3c, 1, "signed", -3, "POWER_FACTOR_L2"],
  [0x5b3d, 1, "signed", -3, "POWER_FACTOR_L3"],
  [0x5b3e, 1, "unsigned", 0, "CURRENT_QUADRANT_TOTAL"],
  [0x5b3f, 1, "unsigned", 0, "CURRENT_QUADRANT_L1"],
  [0x5b40, 1, "unsigned", 0, "CURRENT_QUADRANT_L2"],
  [0x5b41, 1, "unsigned", 0, "CURRENT_QUADRANT_L3"],

  // Inputs and outputs
  [0x6300, 1, "unsigned", 0, "IO_OUTPUT_STATE_1"],
  [0x6301, 1, "unsigned", 0, "IO_OUTPUT_STATE_2"],
  [0x6302, 1, "unsigned", 0, "IO_OUTPUT_STATE_3"],
  [0x6303, 1, "unsigned", 0, "IO_OUTPUT_STATE_4"],
  [0x6308, 1, "unsigned", 0, "IO_INPUT_STATE_1"],
  [0x6309, 1, "unsigned", 0, "IO_INPUT_STATE_2"],
  [0x630a, 1, "unsigned", 0, "IO_INPUT_STATE_3"],
  [0x630b, 1, "unsigned", 0, "IO_INPUT_STATE_4"],
  [0x6310, 1, "unsigned", 0, "IO_STORED_INPUT_STATE_1"],
  [0x6311, 1, "unsigned", 0, "IO_STORED_INPUT_STATE_2"],
  [0x6312, 1, "unsigned", 0, "IO_STORED_INPUT_STATE_3"],
  [0x6313, 1, "unsigned", 0, "IO_STORED_INPUT_STATE_4"],
  [0x6318, 4, "unsigned", 0, "IO_INPUT_CUMULATION_1"],
  [0x631c, 4, "unsigned", 0, "IO_INPUT_CUMULATION_2"],
  [0x6320, 4, "unsigned", 0, "IO_INPUT_CUMULATION_3"],
  [0x6324, 4, "unsigned", 0, "IO_INPUT_CUMULATION_4"],

  // Identity, state and settings
  [0x8908, 8, "text", 0, "FIRMWARE_VERSION"],
  [0x8960, 6, "text", 0, "TYPE_DESIGNATION"],
  [0x8a00, 3, "time", 0, "CLOCK"],
  [0x8a07, 1, "unsigned", 0, "TARIFF_ACTIVE"],
  [0x8a2f, 1, "unsigned", 0, "POWER_FAIL_COUNTER"],
  [0x8c04, 2, "unsigned", 0, "TRAFO_CT_RATIO_NUMERATOR"],

  // No source confirms the address or the scale of these.
  [0x8a05, 1, "from-zero", 0, "TARIFF_ACTIVE_DAY_TYPE"],
  [0x8a06, 1, "from-zero", 0, "TARIFF_ACTIVE_SEASON"],
  [0x8a13, 4, "unsigned", 0, "SYSTEM_STATUS_ERROR"],
  [0x8a19, 4, "unsigned", 0, "SYSTEM_STATUS_INFO"],
  [0x8a1f, 4, "unsigned", 0, "SYSTEM_STATUS_WARNING"],
  [0x8a39, 3, "days-and-time", 0, "POWER_OUTAGE_TIME"],
  [0x8a48, 4, "unsigned", 0, "RSTREG_ACT_CNTR_IMP"],
  [0x8a4c, 4, "unsigned", 0, "RSTREG_ACT_CNTR_EXP"],
  [0x8a50, 4, "unsigned", 0, "RSTREG_REACT_CNTR_IMP"],
  [0x8a54, 4, "unsigned", 0, "RSTREG_REACT_CNTR_EXP"],
  [0x8c06, 2, "unsigned", 0, "TRAFO_VT_RATIO_NUMERATOR"],
  [0x8c08, 2, "unsigned", 0, "TRAFO_CT_RATIO_DENOMINATOR"],
  [0x8c0a, 2, "unsigned", 0, "TRAFO_VT_RATIO_DENOMINATOR"],
  [0x8c90, 1, "unsigned", 0, "TARIFF_SOURCE"],
  [0x8ce0, 2, "unsigned", -3, "NRG_CONVERSION_FACTOR_CO2"],
  [0x8ce2, 2, "unsigned", -2, "NRG_CONVERSION_FACTOR_CURR"],
];

export const MODBUS_PLACES: ReadonlyMap<QuantityId, ModbusPlace> = new Map(
  ROWS.map(([register, words, kind, exponent, id]) => [id, { register, words, kind, exponent }]),
);

export const CLOCK_REGISTER = MODBUS_PLACES.get("CLOCK")?.register ?? 0;

/** The scale of an alarm's thresholds: that of the quantity's own register, or tenths for a THD. */
export function thresholdExponent(id: QuantityId): number {
  return MODBUS_PLACES.get(id)?.exponent ?? -1;
}

/** The quantities that can be written, and whether their register is confirmed. */
export const MODBUS_WRITABLE: ReadonlyMap<QuantityId, boolean> = new Map([
  ["IO_OUTPUT_STATE_1", true],
  ["IO_OUTPUT_STATE_2", true],
  ["IO_OUTPUT_STATE_3", true],
  ["IO_OUTPUT_STATE_4", true],
  ["CLOCK", true],
  ["TARIFF_ACTIVE", true],
  ["TRAFO_CT_RATIO_NUMERATOR", true],
  ["TRAFO_VT_RATIO_NUMERATOR", false],
  ["TRAFO_CT_RATIO_DENOMINATOR", false],
  ["TRAFO_VT_RATIO_DENOMINATOR", false],
  ["TARIFF_SOURCE", false],
  ["NRG_CONVERSION_FACTOR_CO2", false],
  ["NRG_CONVERSION_FACTOR_CURR", false],
]);

/** The registers that reset a quantity when 1 is written to them. */
export const MODBUS_RESETS: ReadonlyMap<QuantityId, ModbusCommand> = new Map([
  ["IO_INPUT_CUMULATION_1", { register: 0x8f0b, isConfirmed: false }],
  ["IO_INPUT_CUMULATION_2", { register: 0x8f0c, isConfirmed: false }],
  ["IO_INPUT_CUMULATION_3", { register: 0x8f0d, isConfirmed: false }],
  ["IO_INPUT_CUMULATION_4", { register: 0x8f0e, isConfirmed: false }],
  ["IO_STORED_INPUT_STATE_1", { register: 0x8f13, isConfirmed: false }],
  ["IO_STORED_INPUT_STATE_2", { register: 0x8f14, isConfirmed: false }],
  ["IO_STORED_INPUT_STATE_3", { register: 0x8f15, isConfirmed: false }],
  ["IO_STORED_INPUT_STATE_4", { register: 0x8f16, isConfirmed: false }],
  ["RSTREG_ACT_ENERGY_IMP", { register: 0x8f1b, isConfirmed: true }],
  ["RSTREG_ACT_ENERGY_EXP", { register: 0x8f1c, isConfirmed: true }],
  ["RSTREG_REACT_ENERGY_IMP", { register: 0x8f1d, isConfirmed: false }],
  ["RSTREG_REACT_ENERGY_EXP", { register: 0x8f1e, isConfirmed: false }],
]);

/** The first register of each harmonics block. A block is the THD and then orders 2 to 16, in tenths of a per cent. */
export const HARMONIC_BLOCKS: ReadonlyMap<QuantityId, number> = new Map([
  ["THD_VOLTAGE_L1", 0x5d00],
  ["THD_VOLTAGE_L2", 0x5d80],
  ["THD_VOLTAGE_L3", 0x5e00],
  ["THD_VOLTAGE_L1_L2", 0x5e80],
  ["THD_VOLTAGE_L2_L3", 0x5f00],
  ["THD_VOLTAGE_L1_L3", 0x5f80],
  ["THD_CURRENT_L1", 0x6000],
  ["THD_CURRENT_L2", 0x6080],
  ["THD_CURRENT_L3", 0x6100],
  ["THD_CURRENT_NEUTRAL", 0x6180],
]);
