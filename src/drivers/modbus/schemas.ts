import type { Static } from "@sinclair/typebox";
import { oneOf } from "../../core/schema";
import { PROFILE_SETTING } from "../../model/device-profile";
import { PARITY, RESPONSE_TIMEOUT, RS485_SETTINGS, setting, settingsSchema } from "../../model/setting-schemas";
import { MODBUS_BAUD_RATES } from "../../protocol/modbus/frame";
import type { ModbusSettings } from "./settings";

export const LINE_SETTINGS = {
  baudrate: setting(oneOf(MODBUS_BAUD_RATES), "Baud rate"),
  parity: PARITY,
  response_timeout: RESPONSE_TIMEOUT,
};

export const ModbusOptions = settingsSchema({ ...LINE_SETTINGS, profile: PROFILE_SETTING });
export type ModbusOptions = Static<typeof ModbusOptions>;

export const ModbusPortSettings = settingsSchema({ ...LINE_SETTINGS, ...RS485_SETTINGS });
export type ModbusPortSettings = Static<typeof ModbusPortSettings>;

/** The `usual` settings, overridden by those that the options give. */
export function settingsWith(usual: ModbusSettings, options: ModbusOptions): ModbusSettings {
  return {
    baudRate: options.baudrate ?? usual.baudRate,
    parity: options.parity ?? usual.parity,
    responseTimeoutMs: options.response_timeout ?? usual.responseTimeoutMs,
  };
}
