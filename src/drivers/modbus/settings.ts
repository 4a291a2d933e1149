import type { LineSettings } from "../../bus/transport";

export interface ModbusSettings extends LineSettings {
  /** The response timeout, or 0 for automatic. */
  responseTimeoutMs: number;
}

export const MODBUS_DEFAULTS: ModbusSettings = { baudRate: 19200, parity: "even", responseTimeoutMs: 0 };
