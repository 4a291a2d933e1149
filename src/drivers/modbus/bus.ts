import { LineBus } from "../../bus/line-bus";
import type { ScanObserver } from "../../bus/scan";
import type { Bus, Probe } from "../../model/driver";
import type { Meter } from "../../model/meter";
import { CHANNEL_QUANTITIES, readoutOf } from "../../model/quantity-reading";
import type { ScanPlan } from "../../model/scan";
import { MODBUS_DESCRIBER } from "./describer";
import { modbusDetails } from "./details";
import { ModbusDevice } from "./device";
import { ModbusLogs } from "./logs";
import type { ModbusMaster } from "./master";
import { ModbusReader } from "./reader";
import { type ModbusAddress, probeModbus, scanModbus } from "./scan";
import { type ModbusOptions, type ModbusPortSettings, settingsWith } from "./schemas";
import { prepareModbusWrite } from "./writes";

export class ModbusBus extends LineBus<ModbusMaster> implements Bus<ModbusAddress, ModbusPortSettings, ModbusOptions> {
  constructor(
    master: ModbusMaster,
    private readonly allowsUnverified: boolean,
  ) {
    super(master, MODBUS_DESCRIBER);
  }

  probe(): Promise<Probe> {
    return probeModbus(this.master);
  }

  scan({ scope, options }: ScanPlan<ModbusOptions>, observer: ScanObserver<ModbusAddress>): Promise<void> {
    const addresses = scope.mode === "addresses" ? scope.addresses : [];
    return scanModbus(this.master, addresses, settingsWith(this.master.settings, options), observer);
  }

  attach({ address, baudRate, identity }: ModbusAddress, options: ModbusOptions): Meter {
    const { master, allowsUnverified } = this;
    const settings = settingsWith({ ...master.settings, baudRate }, options);
    const device = new ModbusDevice(master, { address, ...identity, settings, allowsUnverified });
    const reader = new ModbusReader(device);
    return {
      read: async (priority) => readoutOf(await reader.read(CHANNEL_QUANTITIES, priority)),
      ping: () => reader.ping(),
      quantities: reader,
      logs: new ModbusLogs(device),
      settings: { details: modbusDetails(device), prepare: (change) => prepareModbusWrite(device, change) },
    };
  }
}
