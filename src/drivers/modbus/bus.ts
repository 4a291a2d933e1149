import { MODBUS_DESCRIBER } from "../../bus/dialects";
import { RetryPolicy, TRIES } from "../../bus/retry-policy";
import { type ScanObserver, scanAddresses } from "../../bus/scan";
import type { Tap } from "../../bus/trace";
import { G13Error, hasCode } from "../../core/errors";
import type { Contact, ModbusContact } from "../../model/contact";
import type { Meter } from "../../model/meter";
import type { MeterBus, ScanPlan } from "../../model/meter-bus";
import { checkOptionsFit, type MeterOptions, MODBUS_OPTIONS } from "../../model/options";
import { CHANNEL_QUANTITIES, readoutOf } from "../../model/quantity-reading";
import { modbusDetails } from "./details";
import { ModbusDevice, readSerialNumber } from "./device";
import { ModbusHistory } from "./history";
import { ModbusClient, type ModbusMaster, type ModbusSettings } from "./master";
import { ModbusReader, readQuantities } from "./reader";
import { prepareModbusWrite } from "./writes";

/** Another maker's device may answer at the same registers with anything, so the type must look like ABB's. */
async function identify(client: ModbusClient): Promise<string> {
  const serialNumber = await readSerialNumber(client);
  const type = (await readQuantities(client, ["TYPE_DESIGNATION"])).values.get("TYPE_DESIGNATION");
  if (serialNumber && /^[A-Z]\d\d/.test(String(type))) return serialNumber;
  throw new G13Error("unsupported", "its registers hold no ABB serial number and type");
}

export class ModbusBus implements MeterBus {
  readonly name = "modbus";

  constructor(
    readonly master: ModbusMaster,
    private readonly allowsUnverified: boolean,
  ) {}

  get connection() {
    return this.master.line.connection;
  }

  check(_addresses: unknown, options: MeterOptions): void {
    checkOptionsFit(options, MODBUS_OPTIONS, this.name);
  }

  watch(tap: Tap): void {
    this.master.line.watcher = { describer: MODBUS_DESCRIBER, tap };
  }

  stalledForMs(): number {
    return this.master.queue.isBusy ? this.master.line.idleForMs : 0;
  }

  scan({ scope, options }: ScanPlan, observer: ScanObserver<Contact>): Promise<void> {
    const { master } = this;
    const settings = this.settingsFor(options, master.settings.baudRate);
    return scanAddresses(scope.mode === "addresses" ? scope.addresses : [], observer, async (address) => {
      const client = new ModbusClient(master, address, settings, new RetryPolicy());
      for (let count = 1; ; count++) {
        try {
          const serialNumber = await master.queue.run("background", () => identify(client));
          return await observer.found({
            bus: this.name,
            address,
            baudRate: settings.baudRate,
            identity: { serialNumber },
          });
        } catch (error) {
          if (hasCode(error, "silent")) return;
          if (hasCode(error, "garbled") && count < TRIES) continue;
          if (!hasCode(error, "garbled", "unsupported", "refused", "meter-error")) throw error;
          const hint =
            error.code === "garbled"
              ? "two meters share it, or the line's settings are wrong"
              : "it may not be an ABB meter";
          return observer.problem(`address ${address}: ${error.message}; ${hint}`);
        }
      }
    });
  }

  attach(contact: Contact, options: MeterOptions): Meter {
    const { address, baudRate, identity } = contact as ModbusContact;
    const target = {
      address,
      ...identity,
      settings: this.settingsFor(options, baudRate),
      allowsUnverified: this.allowsUnverified,
    };
    const device = new ModbusDevice(this.master, target);
    const reader = new ModbusReader(device);
    return {
      read: async (priority) => readoutOf(await reader.read(CHANNEL_QUANTITIES, priority)),
      ping: () => reader.ping(),
      quantities: reader,
      logs: new ModbusHistory(device),
      settings: { details: modbusDetails(device), prepare: (change) => prepareModbusWrite(device, change) },
    };
  }

  private settingsFor(options: MeterOptions, baudRate: number): ModbusSettings {
    const { parity, responseTimeoutMs } = this.master.settings;
    return {
      baudRate: options.baudrate ?? baudRate,
      parity: options.parity ?? parity,
      responseTimeoutMs: options.response_timeout ?? responseTimeoutMs,
    };
  }
}
