import { LineBus } from "../../bus/line-bus";
import { addressRange, type ScanObserver } from "../../bus/scan";
import { wireMs } from "../../bus/transport";
import { parseHex } from "../../core/bytes";
import type { MbusProfile } from "../../devices/formats/mbus-schema";
import type { DeviceProfile } from "../../model/device-profile";
import type { Bus, Probe } from "../../model/driver";
import { ELECTRICITY } from "../../model/media";
import type { Meter } from "../../model/meter";
import { CHANNEL_QUANTITIES, type Item, readoutOf } from "../../model/quantity-reading";
import type { ScanPlan } from "../../model/scan";
import { isAbbElectricity } from "../../protocol/mbus/abb";
import { Address, MAX_FRAME_LENGTH } from "../../protocol/mbus/frame";
import { ANY_METER } from "../../protocol/mbus/identity";
import { type MbusAddress, mediumOf } from "./address";
import { MBUS_DESCRIBER } from "./describer";
import { mbusDetails } from "./details";
import { MbusDevice } from "./device";
import { standardTimeoutMs } from "./link";
import { mbusLogs } from "./logs";
import type { MbusMaster } from "./master";
import { RationedReader } from "./rationed-reader";
import { MbusReader } from "./reader";
import { Relocator } from "./relocation";
import { type MbusScanPlan, scanMbus } from "./scan";
import { type MbusOptions, type MbusPortSettings, masterSettingsOf } from "./schemas";
import { MbusWriter } from "./writes";

/** A poll of an ABB meter takes six telegrams, and may have to wait for as many of another's. */
const LONG_READOUT_BYTES = 12 * MAX_FRAME_LENGTH;

export class MbusBus extends LineBus<MbusMaster> implements Bus<MbusAddress, MbusPortSettings, MbusOptions> {
  /** `isPointToPoint`: the port is an infrared head, with one meter in front of it. */
  constructor(
    master: MbusMaster,
    private readonly isPointToPoint: boolean,
    private readonly isBehindConverter = false,
  ) {
    super(master, MBUS_DESCRIBER);
  }

  tune(settings: MbusPortSettings): void {
    this.master.settings = masterSettingsOf(settings);
  }

  /** Sends a link reset to the test address, which every meter acknowledges. Several at once may garble each other. */
  async probe(): Promise<Probe> {
    const { link, queue, settings } = this.master;
    const { baudRate } = settings;
    const timing = { baudRate, automaticTimeoutMs: standardTimeoutMs(baudRate), ownTimeoutMs: 0 };
    const { kind } = await queue.run("foreground", () => link.reset(Address.anyone, timing), "everyone");
    const messages = {
      answer: `A meter answers at ${baudRate} baud.`,
      garbled: `Something answers at ${baudRate} baud: several meters at once, or noise.`,
      silent: `No meter answers at ${baudRate} baud. Check the wires and the converter's power, or try another baud rate.`,
    };
    return { hasAnswered: kind !== "silent", message: messages[kind] };
  }

  scan(plan: ScanPlan<MbusOptions>, observer: ScanObserver<MbusAddress>): Promise<void> {
    const masterPlan = this.masterPlan(plan);
    const { baudRate } = masterPlan;
    return scanMbus(this.master, masterPlan, {
      ...observer,
      found: ({ address, identity }) => observer.found({ address, baudRate, identity }),
    });
  }

  attach(found: MbusAddress, options: MbusOptions, profile?: DeviceProfile): Meter {
    const { address, baudRate, identity } = found;
    const device = new MbusDevice(this.master, {
      address,
      identity,
      baudRate: options.baudrate ?? baudRate,
      responseTimeoutMs: options.response_timeout ?? 0,
      applicationReset: options.application_reset,
      preRead: options.pre_read === undefined ? undefined : parseHex(options.pre_read),
    });
    const { min_interval: seconds, write_password: password } = options;
    const medium = profile?.medium ?? mediumOf(found);
    const direct = new MbusReader(device, medium, profile as MbusProfile | undefined);
    const rationed = seconds ? new RationedReader(direct, seconds * 1000, device.timers) : undefined;
    const reader = rationed ?? direct;
    const writer = new MbusWriter(device, direct, password === undefined ? undefined : parseHex(password));
    // For electricity a readout can stop at the last channel. Otherwise only the whole of it tells which there are.
    const polled: readonly Item[] = medium === ELECTRICITY && !profile ? CHANNEL_QUANTITIES : ["records"];
    const hasShortRead = isAbbElectricity(identity) && !profile && !rationed;
    return {
      async read(priority) {
        const reading = await reader.read(polled, priority);
        return reading.readout ?? readoutOf(reading);
      },
      readShort: hasShortRead ? () => direct.readBilled() : undefined,
      maxReadMs: wireMs(LONG_READOUT_BYTES, { baudRate: device.target.baudRate, parity: "even" }),
      ping: () => reader.ping(),
      ration: rationed,
      quantities: reader,
      logs: mbusLogs(device),
      relocate: (change) => new Relocator(this.master, device.target, !this.isBehindConverter).relocate(change),
      settings: { details: mbusDetails(device, reader), prepare: (change) => writer.prepare(change) },
    };
  }

  private masterPlan({ scope, options }: ScanPlan<MbusOptions>): MbusScanPlan {
    const line = {
      baudRate: options.baudrate ?? this.master.settings.baudRate,
      responseTimeoutMs: options.response_timeout,
    };
    if (scope.mode === "addresses") return { ...line, mode: "primary", addresses: scope.addresses };
    if (scope.mode === "secondary") {
      const id = scope.id?.toUpperCase() ?? "";
      return { ...line, mode: "secondary", mask: id + ANY_METER.slice(id.length) };
    }
    if (this.isPointToPoint) return { ...line, mode: "point-to-point" };
    return { ...line, mode: "primary", addresses: addressRange(0, Address.lastPrimary) };
  }
}
