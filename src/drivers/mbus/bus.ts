import { MBUS_DESCRIBER } from "../../bus/dialects";
import { addressRange, type ScanObserver } from "../../bus/scan";
import type { Tap } from "../../bus/trace";
import { parseHex } from "../../core/bytes";
import type { Tunings } from "../../model/bus-settings";
import type { Contact, MbusContact } from "../../model/contact";
import { mediumOf } from "../../model/contact";
import type { Meter } from "../../model/meter";
import type { MeterBus, ScanPlan } from "../../model/meter-bus";
import { checkOptionsFit, MBUS_OPTIONS, type MeterOptions } from "../../model/options";
import { Address } from "../../protocol/mbus/frame";
import { ANY_METER } from "../../protocol/mbus/identity";
import { readChannels } from "./channels";
import { mbusDetails } from "./details";
import { MbusDevice } from "./device";
import { mbusHistory } from "./history";
import type { MbusMaster } from "./master";
import { RationedReader } from "./rationed-reader";
import { MbusReader } from "./reader";
import { type MbusScanPlan, scanMbus } from "./scan";
import { MbusWriter } from "./writes";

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

  watch(tap: Tap): void {
    this.master.line.watcher = { describer: MBUS_DESCRIBER, tap };
  }

  stalledForMs(): number {
    return this.master.queue.isBusy ? this.master.line.idleForMs : 0;
  }

  tune(tunings: Tunings): void {
    const tuning = tunings[this.name];
    this.master.settings = {
      baudRate: this.master.settings.baudRate,
      ackTimeoutMs: tuning.ack,
      responseTimeoutMs: tuning.response_timeout,
      minTimeoutMs: tuning.response_timeout_base,
      minContactMs: tuning.meter_contact,
      minPersistenceMs: tuning.get_request,
      restAfterTelegramMs: tuning.delay_after_telegram,
      restBeforeRequestMs: tuning.delay_before_requd2,
    };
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
    const device = new MbusDevice(this.master, {
      address,
      identity,
      baudRate: options.baudrate ?? baudRate,
      responseTimeoutMs: options.response_timeout ?? 0,
      applicationReset: options.application_reset,
      preRead: options.pre_read === undefined ? undefined : parseHex(options.pre_read),
    });
    const { min_interval: seconds, write_password: password } = options;
    const direct = new MbusReader(device);
    const rationed = seconds ? new RationedReader(direct, seconds * 1000, device.timers) : undefined;
    const reader = rationed ?? direct;
    const writer = new MbusWriter(device, direct, password === undefined ? undefined : parseHex(password));
    return {
      read: (priority) => readChannels(reader, mediumOf(contact), priority),
      ping: () => reader.ping(),
      ration: rationed,
      quantities: reader,
      logs: mbusHistory(device),
      settings: { details: mbusDetails(device, reader), prepare: (change) => writer.prepare(change) },
    };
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
