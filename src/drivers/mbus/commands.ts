import type { QuantityId } from "../../model/catalogue/quantities";

/** The bytes after CI 51, and whether ABB's manual prints them. Unconfirmed ones follow the pattern of the others. */
type WriteCommand = readonly [hex: string, isConfirmed: boolean];

/**
 * The commands that set a number. The value follows, in as many bytes as the DIF says and in steps of 10^`exponent`.
 */
export const NUMBER_COMMANDS: Partial<Record<QuantityId, readonly [...WriteCommand, exponent?: number]>> = {
  TARIFF_ACTIVE: ["01 FF 13", true],
  TARIFF_SOURCE: ["01 FF F9 06", true],
  TRAFO_CT_RATIO_NUMERATOR: ["04 FF 20", true],
  TRAFO_VT_RATIO_NUMERATOR: ["04 FF 21", false],
  TRAFO_CT_RATIO_DENOMINATOR: ["04 FF 22", false],
  TRAFO_VT_RATIO_DENOMINATOR: ["04 FF 23", false],
  NRG_CONVERSION_FACTOR_CO2: ["04 FF 24", true, -3],
  NRG_CONVERSION_FACTOR_CURR: ["04 FF 25", false, -3],
  IO_OUTPUT_STATE_1: ["81 40 FD 1A", true],
  IO_OUTPUT_STATE_2: ["81 80 40 FD 1A", true],
  IO_OUTPUT_STATE_3: ["81 C0 40 FD 1A", false],
  IO_OUTPUT_STATE_4: ["81 80 80 40 FD 1A", false],
};

export const RESET_COMMANDS: Partial<Record<QuantityId, WriteCommand>> = {
  RSTREG_ACT_ENERGY_IMP: ["00 84 FF F2 07", false],
  RSTREG_ACT_ENERGY_EXP: ["80 40 84 FF F2 07", false],
  RSTREG_REACT_ENERGY_IMP: ["80 80 40 84 FF F2 07", true],
  RSTREG_REACT_ENERGY_EXP: ["80 C0 40 84 FF F2 07", true],
  IO_STORED_INPUT_STATE_1: ["C0 40 FD 9B 07", false],
  IO_STORED_INPUT_STATE_2: ["C0 80 40 FD 9B 07", false],
  IO_STORED_INPUT_STATE_3: ["C0 C0 40 FD 9B 07", true],
  IO_STORED_INPUT_STATE_4: ["C0 80 80 40 FD 9B 07", true],
  IO_INPUT_CUMULATION_1: ["80 40 FD E1 07", false],
  IO_INPUT_CUMULATION_2: ["80 80 40 FD E1 07", true],
  IO_INPUT_CUMULATION_3: ["80 C0 40 FD E1 07", false],
  IO_INPUT_CUMULATION_4: ["80 80 80 40 FD E1 07", false],
};
