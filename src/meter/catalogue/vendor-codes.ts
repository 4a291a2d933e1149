import type { Obis } from "../../protocol/dlms/obis";
import type { QuantityId } from "./quantities";

export type ObisTable = Readonly<Partial<Record<QuantityId, Obis>>>;

/**
 * Every OBIS code we use that is not standard. ABB does not publish its own, so none is confirmed on a real meter.
 * They are tried on ABB meters only, and `[eqbus.obis]` in the config file overrides them.
 */
export const ABB_OBIS: ObisTable = {
  // Recalled from ABB's manuals
  REACTIVE_ENERGY_NET_TOTAL: "1.0.128.8.0.255",
  REACTIVE_ENERGY_NET_L1: "1.0.129.8.0.255",
  REACTIVE_ENERGY_NET_L2: "1.0.130.8.0.255",
  REACTIVE_ENERGY_NET_L3: "1.0.131.8.0.255",
  APPARENT_ENERGY_NET_TOTAL: "1.0.137.8.0.255",
  APPARENT_ENERGY_NET_L1: "1.0.138.8.0.255",
  APPARENT_ENERGY_NET_L2: "1.0.139.8.0.255",
  APPARENT_ENERGY_NET_L3: "1.0.140.8.0.255",
  REACTIVE_POWER_TOTAL: "1.0.128.7.0.255",
  REACTIVE_POWER_L1: "1.0.129.7.0.255",
  REACTIVE_POWER_L2: "1.0.130.7.0.255",
  REACTIVE_POWER_L3: "1.0.131.7.0.255",
  APPARENT_POWER_TOTAL: "1.0.137.7.0.255",
  APPARENT_POWER_L1: "1.0.138.7.0.255",
  APPARENT_POWER_L2: "1.0.139.7.0.255",
  APPARENT_POWER_L3: "1.0.140.7.0.255",
  VOLTAGE_L1_L2: "1.0.134.7.0.255",
  VOLTAGE_L2_L3: "1.0.135.7.0.255",
  VOLTAGE_L1_L3: "1.0.136.7.0.255",

  // Our own placeholders, on a channel (199) where they are unlikely to hit another object of a real meter
  TYPE_DESIGNATION: "0.199.96.1.0.255",
  SYSTEM_STATUS_ERROR: "0.199.97.97.0.255",
  SYSTEM_STATUS_WARNING: "0.199.97.97.1.255",
  SYSTEM_STATUS_INFO: "0.199.97.97.2.255",
  POWER_OUTAGE_TIME: "0.199.96.7.0.255",
  NRG_CONVERSION_FACTOR_CO2: "1.199.0.3.0.255",
  NRG_CONVERSION_FACTOR_CURR: "1.199.0.3.1.255",
  PHASE_ANGLE_POWER_TOTAL: "1.199.81.7.0.255",
  PHASE_ANGLE_POWER_L1: "1.199.81.7.1.255",
  PHASE_ANGLE_POWER_L2: "1.199.81.7.2.255",
  PHASE_ANGLE_POWER_L3: "1.199.81.7.3.255",
  CURRENT_QUADRANT_TOTAL: "1.199.5.7.0.255",
  CURRENT_QUADRANT_L1: "1.199.5.7.1.255",
  CURRENT_QUADRANT_L2: "1.199.5.7.2.255",
  CURRENT_QUADRANT_L3: "1.199.5.7.3.255",
};
