import type { Driver } from "../../model/driver";
import { ELECTRICITY } from "../../model/media";
import { LAST_ADDRESS } from "../../protocol/modbus/frame";
import { ModbusBus } from "./bus";
import { ModbusMaster } from "./master";
import type { ModbusAddress } from "./scan";
import { LINE_SETTINGS, ModbusOptions, ModbusPortSettings, settingsWith } from "./schemas";
import { MODBUS_DEFAULTS } from "./settings";

export const modbus: Driver<ModbusAddress, ModbusPortSettings, ModbusOptions> = {
  id: "modbus",
  label: "Modbus",
  hardware: "An RS-485 adapter, for ABB meters on Modbus RTU",
  protocolNumber: 5,
  link: "wired",
  portSchema: ModbusPortSettings,
  portDefaults: { baudrate: 19_200, parity: MODBUS_DEFAULTS.parity, response_timeout: 0 },
  lineSettings: (settings) => settingsWith(MODBUS_DEFAULTS, settings),
  meterSchema: ModbusOptions,
  scan: {
    modes: ["range", "list"],
    limits: { min: 1, max: LAST_ADDRESS },
    usual: { start: 1, end: 32 },
    settings: Object.keys(LINE_SETTINGS),
  },
  identify: ({ identity: { serialNumber } }) => ({
    key: `modbus ABB ${serialNumber}`,
    name: `ABB_${serialNumber}`,
    medium: ELECTRICITY,
  }),
  createBus: ({ settings }, { transport, timers, log, unverifiedWrites }) =>
    new ModbusBus(new ModbusMaster(transport, settingsWith(MODBUS_DEFAULTS, settings), timers, log), unverifiedWrites),
};
