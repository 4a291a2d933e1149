import { Connection } from "../../bus/connection";
import type { Tap } from "../../bus/trace";
import type { LineSettings } from "../../bus/transport";
import { BoundedMap } from "../../core/bounded-map";
import { toHex } from "../../core/bytes";
import { Emitter } from "../../core/emitter";
import type { DeviceProfile } from "../../model/device-profile";
import type { Bus, DriverContext, Probe } from "../../model/driver";
import type { Meter } from "../../model/meter";
import type { Settings } from "../../model/port";
import type { HeardMeter, Report, SenderAddress, Telegram } from "../../model/telegrams";
import { searchLine } from "./line-search";
import { PortMemory } from "./memory";
import type { Lookup, TelegramReader } from "./reader";
import type { SilenceLimits } from "./rhythm";
import type { SenderOptions } from "./schemas";
import { type Roster, SendingMeter } from "./sending-meter";

const MAX_HEARD = 2000;
const HEARD_LIFETIME_MS = 24 * 3_600_000;
const QUIET_MS = 400;
/** Stands for a byte that the UART found damaged. It is no text, and spoils any checksum. */
const DAMAGED_BYTE = Uint8Array.of(0xff);
const NO_BYTES = new Uint8Array(0);

/** How one driver listens. */
export interface Listening<Address extends SenderAddress> {
  line: LineSettings;
  /** The settings that such meters use, for the port's test to try. */
  usualLines: readonly LineSettings[];
  reader(lookup: Lookup<Address>): TelegramReader<Address>;
  limitsFor(meter: Address): SilenceLimits;
  /** The pause that ends a telegram, where that is longer than usual. */
  quietMs?: number;
  /** True if a meter's telegram counts on whichever of the driver's ports it is heard. */
  isRadio?: boolean;
}

function describe({ meter, measurements, problem, signalDbm }: Report): string {
  const values = measurements.length > 0 && `${measurements.length} values`;
  return [meter.name ?? "no id", meter.medium, signalDbm && `${signalDbm} dBm`, values, problem]
    .filter(Boolean)
    .join(", ");
}

/** A port on which meters send by themselves. */
export class ListeningBus<Address extends SenderAddress> implements Bus<Address, Settings, SenderOptions> {
  readonly connection: Connection;
  /** Each piece of bytes that arrives. */
  readonly bytes: Emitter<Uint8Array>;
  readonly telegrams: Emitter<Telegram<Address>>;
  protected readonly roster: Roster;
  private readonly reader: TelegramReader<Address>;
  private readonly memory: PortMemory;
  private readonly strangers = new BoundedMap<string, HeardMeter>(MAX_HEARD);
  /** True while a meter is being asked. No next telegram follows its answer. */
  protected isAnswer = false;
  private lastLayout: string | undefined;
  private cancelQuiet = () => {};

  constructor(
    readonly context: DriverContext,
    private readonly listening: Listening<Address>,
  ) {
    const { transport, timers, log } = context;
    this.bytes = new Emitter("a port's bytes", log);
    this.telegrams = new Emitter("a telegram", log);
    this.roster = listening.isRadio ? context.shared<Roster>(() => new Map()) : new Map();
    this.reader = listening.reader(({ address }) => this.roster.get(address)?.acquaintance);
    this.memory = new PortMemory(context);
    this.telegrams.listen(({ reports }) => this.deliverAll(reports));
    const listener = {
      received: (bytes: Uint8Array) => this.receive(bytes),
      damaged: () => this.receive(DAMAGED_BYTE),
      lost: () => this.handleLoss(),
      opened: () => this.handleOpening(),
    };
    this.connection = new Connection(transport, listening.line, listener, timers, log);
  }

  /** There is nothing to ask: a meter is listed once it has been heard. */
  async scan(): Promise<void> {}

  attach(found: Address, options: SenderOptions, profile?: DeviceProfile): Meter {
    const { roster, memory, listening, context } = this;
    const limits = listening.limitsFor(found);
    const keepsRhythm = listening.isRadio ?? false;
    return new SendingMeter(found, options, profile, { roster, memory, limits, keepsRhythm, timers: context.timers });
  }

  heard(): Map<string, HeardMeter> {
    const now = this.context.timers.now();
    for (const [address, { heardAt }] of this.strangers)
      if (now - heardAt >= HEARD_LIFETIME_MS || this.roster.has(address)) this.strangers.delete(address);
    return this.strangers;
  }

  probe(): Promise<Probe> {
    return searchLine(this, this.listening.line, this.listening.usualLines);
  }

  watch(tap: Tap): void {
    this.telegrams.listen(({ bytes, reports, damage }) => {
      const text = () => (damage ? `A damaged telegram: ${damage}` : reports.map(describe).join("; ") || "No readings");
      tap({
        outcome: damage ? "garbled" : "answer",
        durationMs: 0,
        hadEcho: false,
        sender: reports[0]?.meter.address ?? null,
        hadDamagedFrame: damage !== undefined,
        frames: () => [{ direction: "received", text: text(), hex: toHex(bytes, " ") }],
      });
    });
  }

  protected handleOpening(): void {}

  protected handleLoss(): void {
    this.cancelQuiet();
    this.read(NO_BYTES, true);
    this.memory.save();
  }

  /** Returns false if the report is refused. */
  protected deliver(report: Report<Address>): boolean {
    const { meter, isEncrypted = false, isFragment, signalDbm } = report;
    const registered = this.roster.get(meter.address);
    if (registered) return registered.take(report);
    const heardAt = this.context.timers.now();
    if (!isFragment)
      this.strangers.set(meter.address, { meterAddress: meter, needsKey: isEncrypted, signalDbm, heardAt });
    return true;
  }

  /** A damaged code could drop a tariff from a sum, so a new layout waits for the next telegram to confirm it. */
  private deliverAll(reports: readonly Report<Address>[]): void {
    const [main] = reports;
    if (!main) return;
    const isConfirmed = main.layout === undefined || main.layout === this.lastLayout || this.isAnswer;
    this.lastLayout = main.layout;
    const deliverable = reports.filter(({ meter }) => isConfirmed || !this.roster.has(meter.address));
    for (const report of deliverable) {
      const isTrusted = this.deliver(report);
      // What rides along with a refused telegram is refused too.
      if (!isTrusted) return;
    }
  }

  private receive(bytes: Uint8Array): void {
    this.cancelQuiet();
    const { timers, transport } = this.context;
    const { quietMs = QUIET_MS } = this.listening;
    this.cancelQuiet = timers.after(quietMs + transport.latencyMs, () => this.read(NO_BYTES, true));
    this.bytes.emit(bytes);
    this.read(bytes, false);
  }

  private read(bytes: Uint8Array, ended: boolean): void {
    for (const telegram of this.reader.read(bytes, ended)) this.telegrams.emit(telegram);
  }
}
