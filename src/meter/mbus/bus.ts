import type { MbusMaster } from "../../bus/mbus/master";
import { type MbusScanPlan, scanMbus } from "../../bus/mbus/scan";
import { addressRange, type ScanObserver } from "../../bus/scan";
import { parseHex } from "../../core/bytes";
import { Address } from "../../protocol/mbus/frame";
import { ANY_METER } from "../../protocol/mbus/identity";
import type { Contact, MbusContact } from "../contact";
import type { Meter } from "../meter";
import type { MeterBus, ScanPlan } from "../meter-bus";
import { checkOptionsFit, MBUS_OPTIONS, type MeterOptions } from "../options";
import { RationedMeter } from "../rationed";
import { MbusMeter } from "./driver";

export class MbusBus implements MeterBus {
  constructor(
    readonly name: MbusContact["bus"],
    readonly master: MbusMaster,
  ) {}

  get connection() {
    return this.master.line.connection;
  }

  check(_addresses: readonly (number | string)[], options: MeterOptions): void {
    checkOptionsFit(options, MBUS_OPTIONS, this.name);
  }

  scan(plan: ScanPlan, observer: ScanObserver<Contact>): Promise<void> {
    const masterPlan = this.masterPlan(plan);
    const { baudRate } = masterPlan;
    return scanMbus(this.master, masterPlan, {
      ...observer,
      found: ({ address, identity }) => observer.found({ bus: this.name, address, baudRate, identity }),
    });
  }

  attach(contact: Contact, options: MeterOptions): Meter {
    const { address, baudRate, identity } = contact as MbusContact;
    const meter = new MbusMeter(this.master, {
      address,
      identity,
      baudRate: options.baudrate ?? baudRate,
      responseTimeoutMs: options.response_timeout ?? 0,
      applicationReset: options.application_reset,
      preRead: options.pre_read === undefined ? undefined : parseHex(options.pre_read),
    });
    const { min_interval: seconds } = options;
    return seconds ? new RationedMeter(meter, seconds * 1000, this.master.line.timers) : meter;
  }

  private masterPlan({ scope, options }: ScanPlan): MbusScanPlan {
    const line = {
      baudRate: options.baudrate ?? this.master.settings.baudRate,
      responseTimeoutMs: options.response_timeout,
    };
    if (scope.mode === "addresses") return { ...line, mode: "primary", addresses: scope.addresses };
    if (scope.mode === "secondary") {
      const id = scope.id?.toUpperCase() ?? "";
      return { ...line, mode: "secondary", mask: id + ANY_METER.slice(id.length) };
    }
    if (this.name === "mbus-ir") return { ...line, mode: "point-to-point" };
    return { ...line, mode: "primary", addresses: addressRange(0, Address.lastPrimary) };
  }
}
