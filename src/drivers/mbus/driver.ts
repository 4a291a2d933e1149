import type { Driver, DriverContext } from "../../model/driver";
import { isNetworkAddress } from "../../model/port";
import { Address } from "../../protocol/mbus/frame";
import { identifyMbusMeter, type MbusAddress } from "./address";
import { MbusBus } from "./bus";
import { MbusMaster } from "./master";
import { MBUS_PROFILES } from "./profile-format";
import { MbusOptions, MbusPortSettings, masterSettingsOf, TIMING_SETTINGS } from "./schemas";

type MbusDriver = Driver<MbusAddress, MbusPortSettings, MbusOptions>;

const TIMING_KEYS = Object.keys(TIMING_SETTINGS);
const AUTOMATIC_TIMING = Object.fromEntries(TIMING_KEYS.map((key) => [key, 0]));

function createMaster(settings: MbusPortSettings, { transport, timers, log }: DriverContext): MbusMaster {
  return new MbusMaster(transport, masterSettingsOf(settings), timers, log);
}

export const mbus: MbusDriver = {
  id: "mbus",
  busName: "mbus-wired",
  label: "M-Bus",
  hardware: "An M-Bus level converter",
  protocolNumber: 1,
  link: "wired",
  portSchema: MbusPortSettings,
  portDefaults: { baudrate: 2400, ...AUTOMATIC_TIMING },
  lineSettings: (settings) => ({ baudRate: masterSettingsOf(settings).baudRate, parity: "even" }),
  tuningKeys: TIMING_KEYS,
  meterSchema: MbusOptions,
  scan: {
    modes: ["secondary", "primary", "range", "list"],
    limits: { min: 0, max: Address.lastPrimary },
    usual: { start: 1, end: 32 },
    settings: ["baudrate", "response_timeout"],
  },
  profiles: MBUS_PROFILES,
  identify: identifyMbusMeter,
  createBus: ({ settings, address }, context) =>
    new MbusBus(createMaster(settings, context), false, isNetworkAddress(address)),
};

export const mbusIr: MbusDriver = {
  ...mbus,
  id: "mbus-ir",
  busName: "mbus-ir",
  label: "M-Bus IR",
  hardware: "An infrared head on one meter",
  protocolNumber: 2,
  scan: { ...mbus.scan, modes: ["primary", "secondary", "range", "list"] },
  createBus: ({ settings, address }, context) =>
    new MbusBus(createMaster(settings, context), true, isNetworkAddress(address)),
};
