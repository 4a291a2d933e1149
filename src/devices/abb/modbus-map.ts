// Where ABB's A and B series keep each quantity on Modbus.
import { PORTS, portQuantities, type QuantityId } from "../../model/catalogue/quantities";

export interface ModbusPlace {
  register: number;
  words: number;
  /** One step of the register is this power of ten of the quantity's unit. */
  exponent: number;
  kind: "unsigned" | "signed" | "text" | "time" | "days-and-time" | "from-zero";
}

/** Whether ABB's manual or another source confirms the register. */
export interface ModbusCommand {
  register: number;
  isConfirmed: boolean;
}

type Entry = [QuantityId, ModbusPlace];

/** Neighbours, from `first` on. */
function run(first: number, words: number, exponent: number, kind: ModbusPlace["kind"], ...ids: QuantityId[]): Entry[] {
  return ids.map((id, index) => [id, { register: first + words * index, words, exponent, kind }]);
}

const lines = <Name extends string>(name: Name) => ([1, 2, 3] as const).map((line) => `${name}_L${line}` as const);
const totalAndLines = <Name extends string>(name: Name) => [`${name}_TOTAL` as const, ...lines(name)];
const ports = (key: keyof ReturnType<typeof portQuantities>) => PORTS.map((port) => portQuantities(port)[key]);

const ENERGIES = (["ACTIVE", "REACTIVE", "APPARENT"] as const).flatMap((type) =>
  (["IMPORT", "EXPORT", "NET"] as const).map((direction) => `${type}_ENERGY_${direction}` as const),
);
const BY_TARIFF = [
  "ACTIVE_ENERGY_IMPORT",
  "ACTIVE_ENERGY_EXPORT",
  "REACTIVE_ENERGY_IMPORT",
  "REACTIVE_ENERGY_EXPORT",
] as const;
const RESETTABLE = [
  "RSTREG_ACT_ENERGY_IMP",
  "RSTREG_ACT_ENERGY_EXP",
  "RSTREG_REACT_ENERGY_IMP",
  "RSTREG_REACT_ENERGY_EXP",
] as const;

export const MODBUS_PLACES: ReadonlyMap<QuantityId, ModbusPlace> = new Map([
  ...ENERGIES.flatMap((name, index) => {
    const kind = name.endsWith("NET") ? "signed" : "unsigned";
    return [
      ...run(0x5000 + 4 * index, 4, 1, kind, `${name}_TOTAL`),
      ...run(0x5460 + 12 * index, 4, 1, kind, ...lines(name)),
    ];
  }),
  ...BY_TARIFF.flatMap((name, index) =>
    run(0x5170 + 0x20 * index, 4, 1, "unsigned", ...PORTS.map((tariff) => `${name}_TAR${tariff}` as const)),
  ),
  ...run(0x5024, 4, -3, "unsigned", "NRG_ENERGY_VALUE_CO2"),
  ...run(0x5034, 4, -3, "unsigned", "NRG_ENERGY_VALUE_CURR"),
  ...run(0x552c, 4, 1, "unsigned", ...RESETTABLE),
  ...run(0x5b00, 2, -1, "unsigned", ...lines("VOLTAGE"), "VOLTAGE_L1_L2", "VOLTAGE_L2_L3", "VOLTAGE_L1_L3"),
  ...run(0x5b0c, 2, -2, "unsigned", ...lines("CURRENT"), "CURRENT_NEUTRAL"),
  ...run(
    0x5b14,
    2,
    -2,
    "signed",
    ...(["ACTIVE_POWER", "REACTIVE_POWER", "APPARENT_POWER"] as const).flatMap(totalAndLines),
  ),
  ...run(0x5b2c, 1, -2, "unsigned", "FREQUENCY"),
  ...run(0x5b2d, 1, -1, "signed", ...totalAndLines("PHASE_ANGLE_POWER"), ...lines("PHASE_ANGLE_VOLTAGE")),
  ...run(0x5b37, 1, -1, "signed", ...lines("PHASE_ANGLE_CURRENT")),
  ...run(0x5b3a, 1, -3, "signed", ...totalAndLines("POWER_FACTOR")),
  ...run(0x5b3e, 1, 0, "unsigned", ...totalAndLines("CURRENT_QUADRANT")),
  ...run(0x6300, 1, 0, "unsigned", ...ports("output")),
  ...run(0x6308, 1, 0, "unsigned", ...ports("input")),
  ...run(0x6310, 1, 0, "unsigned", ...ports("stored")),
  ...run(0x6318, 4, 0, "unsigned", ...ports("counter")),
  ...run(0x8908, 8, 0, "text", "FIRMWARE_VERSION"),
  ...run(0x8960, 6, 0, "text", "TYPE_DESIGNATION"),
  ...run(0x8a00, 3, 0, "time", "CLOCK"),
  ...run(0x8a07, 1, 0, "unsigned", "TARIFF_ACTIVE"),
  ...run(0x8a2f, 1, 0, "unsigned", "POWER_FAIL_COUNTER"),
  ...run(0x8c04, 2, 0, "unsigned", "TRAFO_CT_RATIO_NUMERATOR"),

  // Not confirmed, in place or in scale
  ...run(0x8a05, 1, 0, "from-zero", "TARIFF_ACTIVE_DAY_TYPE", "TARIFF_ACTIVE_SEASON"),
  ...run(0x8a13, 4, 0, "unsigned", "SYSTEM_STATUS_ERROR"),
  ...run(0x8a19, 4, 0, "unsigned", "SYSTEM_STATUS_INFO"),
  ...run(0x8a1f, 4, 0, "unsigned", "SYSTEM_STATUS_WARNING"),
  ...run(0x8a39, 3, 0, "days-and-time", "POWER_OUTAGE_TIME"),
  ...run(
    0x8a48,
    4,
    0,
    "unsigned",
    "RSTREG_ACT_CNTR_IMP",
    "RSTREG_ACT_CNTR_EXP",
    "RSTREG_REACT_CNTR_IMP",
    "RSTREG_REACT_CNTR_EXP",
  ),
  ...run(
    0x8c06,
    2,
    0,
    "unsigned",
    "TRAFO_VT_RATIO_NUMERATOR",
    "TRAFO_CT_RATIO_DENOMINATOR",
    "TRAFO_VT_RATIO_DENOMINATOR",
  ),
  ...run(0x8c90, 1, 0, "unsigned", "TARIFF_SOURCE"),
  ...run(0x8ce0, 2, -3, "unsigned", "NRG_CONVERSION_FACTOR_CO2"),
  ...run(0x8ce2, 2, -2, "unsigned", "NRG_CONVERSION_FACTOR_CURR"),
]);

/** The quantities that can be written, and whether their register is confirmed. */
export const MODBUS_WRITABLE: ReadonlyMap<QuantityId, boolean> = new Map([
  ...[...MODBUS_PLACES.keys()]
    .filter((id) => /^(TRAFO|NRG_CONVERSION|TARIFF_SOURCE)/.test(id))
    .map((id) => [id, false] as const),
  ...[...ports("output"), "TARIFF_ACTIVE", "TRAFO_CT_RATIO_NUMERATOR", "CLOCK"].map(
    (id) => [id as QuantityId, true] as const,
  ),
]);

/** Writing 1 resets the quantity. */
export const MODBUS_RESETS: ReadonlyMap<QuantityId, ModbusCommand> = new Map<QuantityId, ModbusCommand>([
  ...RESETTABLE.map((id, index) => [id, { register: 0x8f1b + index, isConfirmed: index < 2 }] as const),
  ...ports("counter").map((id, index) => [id, { register: 0x8f0b + index, isConfirmed: false }] as const),
  ...ports("stored").map((id, index) => [id, { register: 0x8f13 + index, isConfirmed: false }] as const),
]);

/** Each block is the line's THD and then its orders 2 to 16, in tenths of a per cent. */
export const HARMONIC_BLOCKS: ReadonlyMap<QuantityId, number> = new Map(
  [
    ...lines("THD_VOLTAGE"),
    "THD_VOLTAGE_L1_L2",
    "THD_VOLTAGE_L2_L3",
    "THD_VOLTAGE_L1_L3",
    ...lines("THD_CURRENT"),
    "THD_CURRENT_NEUTRAL",
  ].map((id, index) => [id as QuantityId, 0x5d00 + 0x80 * index]),
);
