import { LineBus } from "../../bus/line-bus";
import type { ScanObserver } from "../../bus/scan";
import { G13Error, hasCode, requireValid } from "../../core/errors";
import { ABB_PROFILE, type ModbusProfile } from "../../devices/formats/modbus-schema";
import type { DeviceProfile } from "../../model/device-profile";
import type { Bus, DriverContext, Probe, WantedMeter } from "../../model/driver";
import { ELECTRICITY } from "../../model/media";
import type { Meter } from "../../model/meter";
import { CHANNEL_QUANTITIES, readoutOf } from "../../model/quantity-reading";
import type { ScanPlan } from "../../model/scan";
import { isDocumented } from "./abb-types";
import type { ModbusAddress } from "./address";
import { MODBUS_DESCRIBER, MODBUS_TCP_DESCRIBER } from "./describer";
import { modbusDetails } from "./details";
import { ModbusDevice } from "./device";
import { ModbusLogs } from "./logs";
import type { ModbusMaster } from "./master";
import { ProfiledMeter } from "./profiles/profiled-meter";
import { ModbusReader } from "./reader";
import { findAbbMeter, needsProfile, probeModbus, scanModbus, suggestionsFor, type Unit } from "./scan";
import { type ModbusOptions, type ModbusPortSettings, settingsWith } from "./schemas";
import { prepareModbusWrite } from "./writes";

export class ModbusBus extends LineBus<ModbusMaster> implements Bus<ModbusAddress, ModbusPortSettings, ModbusOptions> {
  constructor(
    master: ModbusMaster,
    private readonly context: Pick<DriverContext, "unverifiedWrites" | "profiles">,
  ) {
    super(master, master.numbersRequests ? MODBUS_TCP_DESCRIBER : MODBUS_DESCRIBER);
  }

  probe(): Promise<Probe> {
    return probeModbus(this.master);
  }

  scan({ scope, options }: ScanPlan<ModbusOptions>, observer: ScanObserver<ModbusAddress>): Promise<void> {
    const addresses = scope.mode === "addresses" ? scope.addresses : [];
    return scanModbus(this.unit(0, options), addresses, () => this.profiles(), observer);
  }

  async suggestProfiles(address: number, options: ModbusOptions): Promise<string[]> {
    const unit = this.unit(address, options);
    return (await findAbbMeter(unit)) ? [ABB_PROFILE] : suggestionsFor(unit, this.profiles());
  }

  async locate({ address, options, profile, serial }: WantedMeter<ModbusOptions>): Promise<ModbusAddress> {
    const unit = this.unit(address, options);
    const abb = !profile || profile.id === ABB_PROFILE ? await findAbbMeter(unit) : undefined;
    if (abb && (!profile || isDocumented(abb.identity.type ?? ""))) {
      requireValid(
        serial === undefined,
        `the meter tells its serial number, ${abb.identity.serialNumber}; leave serial out`,
      );
      return abb;
    }
    if (!profile)
      throw new G13Error(
        "invalid",
        `profile is missing: ${needsProfile(address, await suggestionsFor(unit, this.profiles()))}`,
      );
    const model = { id: profile.id, medium: profile.medium ?? ELECTRICITY, givenSerial: serial };
    const found = { address, baudRate: unit.settings.baudRate, identity: {}, model };
    const meter = new ProfiledMeter(this.master, found, unit.settings, profile as ModbusProfile);
    await meter.ping();
    // Some meters ignore a request for registers that they lack.
    const serialNumber = await meter
      .readSerialNumber()
      .catch((error) => (hasCode(error, "silent") ? undefined : Promise.reject(error)));
    return { ...found, identity: { serialNumber } };
  }

  attach(found: ModbusAddress, options: ModbusOptions, profile?: DeviceProfile): Meter {
    const { master } = this;
    const { address, baudRate, identity, model } = found;
    const settings = settingsWith({ ...master.settings, baudRate }, options);
    if (profile && (model || profile.id !== ABB_PROFILE))
      return new ProfiledMeter(master, found, settings, profile as ModbusProfile);
    const { serialNumber = "", type } = identity;
    const device = new ModbusDevice(master, {
      address,
      serialNumber,
      type,
      settings,
      allowsUnverified: this.context.unverifiedWrites,
    });
    const reader = new ModbusReader(device);
    return {
      read: async (priority) => readoutOf(await reader.read(CHANNEL_QUANTITIES, priority)),
      ping: () => reader.ping(),
      quantities: reader,
      logs: new ModbusLogs(device),
      settings: { details: modbusDetails(device), prepare: (change) => prepareModbusWrite(device, change) },
    };
  }

  private unit(address: number, options: ModbusOptions): Unit {
    return { master: this.master, address, settings: settingsWith(this.master.settings, options) };
  }

  private profiles(): ModbusProfile[] {
    return this.context.profiles() as ModbusProfile[];
  }
}
