import { PROFILE_SETTING } from "../../model/device-profile";
import type { Driver } from "../../model/driver";
import { RESPONSE_TIMEOUT, settingsSchema } from "../../model/setting-schemas";
import { LAST_ADDRESS } from "../../protocol/modbus/frame";
import { LAST_UNIT } from "../../protocol/modbus/tcp";
import { identifyModbusMeter, type ModbusAddress } from "./address";
import { ModbusBus } from "./bus";
import { ModbusMaster, ModbusTcpMaster } from "./master";
import { MODBUS_PROFILES } from "./profiles/format";
import { LINE_SETTINGS, ModbusOptions, ModbusPortSettings, settingsWith } from "./schemas";
import { MODBUS_DEFAULTS } from "./settings";

export const modbus: Driver<ModbusAddress, ModbusPortSettings, ModbusOptions> = {
  id: "modbus",
  label: "Modbus",
  hardware: "An RS-485 adapter, for meters on Modbus RTU",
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
  profiles: MODBUS_PROFILES,
  identify: identifyModbusMeter,
  createBus: ({ settings }, context) =>
    new ModbusBus(
      new ModbusMaster(context.transport, settingsWith(MODBUS_DEFAULTS, settings), context.timers, context.log),
      context,
    ),
};

/** A network has no baud rate. The waits between and within frames are those of a fast line. */
const TCP_SETTINGS = { ...MODBUS_DEFAULTS, baudRate: 115_200 };

export const modbusTcp: Driver<ModbusAddress, ModbusPortSettings, ModbusOptions> = {
  id: "modbus-tcp",
  label: "Modbus TCP",
  hardware: "The network address of a meter or a Modbus gateway, usually with port 502",
  protocolNumber: 7,
  link: "wired",
  portSchema: settingsSchema({ response_timeout: RESPONSE_TIMEOUT }),
  portDefaults: { response_timeout: 0 },
  meterSchema: settingsSchema({ response_timeout: RESPONSE_TIMEOUT, profile: PROFILE_SETTING }),
  scan: {
    modes: ["range", "list"],
    limits: { min: 0, max: LAST_UNIT },
    usual: { start: 1, end: 1 },
    settings: ["response_timeout"],
  },
  profiles: MODBUS_PROFILES,
  identify: identifyModbusMeter,
  createBus: ({ settings }, context) =>
    new ModbusBus(
      new ModbusTcpMaster(context.transport, settingsWith(TCP_SETTINGS, settings), context.timers, context.log),
      context,
    ),
};
