import { HDLC_DESCRIBER } from "../../bus/dialects";
import type { ScanObserver } from "../../bus/scan";
import type { Tap } from "../../bus/trace";
import type { ObisTable } from "../../devices/abb/obis-codes";
import type { Tunings } from "../../model/bus-settings";
import type { Contact, EqContact } from "../../model/contact";
import type { Meter } from "../../model/meter";
import type { MeterBus, ScanPlan } from "../../model/meter-bus";
import { checkOptionsFit, EQBUS_OPTIONS, type MeterOptions } from "../../model/options";
import { CHANNEL_QUANTITIES, readoutOf } from "../../model/quantity-reading";
import { dlmsDetails } from "./details";
import { DlmsDevice } from "./device";
import { dlmsFirmwareUpdate } from "./firmware";
import { DlmsHistory } from "./history";
import type { EqBusMaster } from "./master";
import { DlmsReader } from "./reader";
import { scanEqBus } from "./scan";
import { EQBUS_DEFAULTS, type EqAccess, meterAddress } from "./settings";
import { prepareDlmsWrite } from "./writes";

/** Only what the options name, so that the rest can come from the bus. */
export function accessOf(options: MeterOptions): Partial<EqAccess> {
  const access: Partial<EqAccess> = {
    clientAddress: options.client_address,
    logicalAddress: options.logical_address,
    addressSize: options.address_size,
    parity: options.parity,
    password: options.password,
    responseTimeoutMs: options.response_timeout,
  };
  return Object.fromEntries(Object.entries(access).filter(([, value]) => value !== undefined));
}

export type DlmsMeter = Meter & Required<Pick<Meter, "quantities" | "logs" | "settings">>;

export function dlmsMeter(device: DlmsDevice): DlmsMeter {
  const reader = new DlmsReader(device);
  return {
    read: async (priority) => readoutOf(await reader.read(CHANNEL_QUANTITIES, priority)),
    ping: () => reader.ping(),
    quantities: reader,
    logs: new DlmsHistory(device),
    settings: { details: dlmsDetails(device), prepare: (change) => prepareDlmsWrite(device, change) },
    firmware: dlmsFirmwareUpdate(device),
  };
}

export class EqBus implements MeterBus {
  readonly name = "eqbus";

  constructor(
    readonly master: EqBusMaster,
    private readonly obisOverrides: ObisTable,
  ) {}

  get connection() {
    return this.master.line.connection;
  }

  check(addresses: readonly (number | string)[], options: MeterOptions): void {
    checkOptionsFit(options, EQBUS_OPTIONS, this.name);
    const settings = this.master.settingsFor(accessOf(options));
    for (const address of addresses) meterAddress(Number(address), settings);
  }

  watch(tap: Tap): void {
    this.master.line.watcher = { describer: HDLC_DESCRIBER, tap };
  }

  stalledForMs(): number {
    return this.master.queue.isBusy ? this.master.line.idleForMs : 0;
  }

  tune({ eqbus }: Tunings): void {
    const interOctetTimeoutMs = eqbus.interoctettimeout || EQBUS_DEFAULTS.interOctetTimeoutMs;
    this.master.settings = { ...this.master.settings, baudRate: eqbus.baudrate, interOctetTimeoutMs };
  }

  scan({ scope, options }: ScanPlan, observer: ScanObserver<Contact>): Promise<void> {
    const plan = { addresses: scope.mode === "addresses" ? scope.addresses : [], access: accessOf(options) };
    return scanEqBus(this.master, plan, { ...observer, found: (find) => observer.found({ bus: this.name, ...find }) });
  }

  attach(contact: Contact, options: MeterOptions): Meter {
    const { address, identity } = contact as EqContact;
    return dlmsMeter(new DlmsDevice(this.master, { address, identity, access: accessOf(options) }, this.obisOverrides));
  }
}
