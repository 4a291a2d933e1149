import { checkModbusProfile, ModbusKeys, type ModbusProfile } from "../../../devices/formats/modbus-schema";
import type { ProfileFormat } from "../../../model/device-profile";
import { RegisterImage } from "../../../protocol/modbus/capture";
import type { ModbusAddress } from "../address";
import type { ReadRegisters } from "./place-reader";
import { ProfileReader } from "./profile-reader";

export const MODBUS_PROFILES: ProfileFormat<ModbusProfile, ModbusAddress> = {
  id: "modbus",
  schema: ModbusKeys,
  check: checkModbusProfile,
  async readFrames(profile, frames) {
    const image = RegisterImage.of(frames);
    const read: ReadRegisters = async (code, start, count) => image.get(code, start, count);
    const reader = new ProfileReader(profile);
    await reader.readSettings(read);
    return (await reader.read(read)).amounts;
  },
  isNeededFor: ({ model }) => model !== undefined,
};
