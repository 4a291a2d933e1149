import type { Priority } from "../bus/queue";
import { BoundedMap } from "../core/bounded-map";
import { G13Error, withContext } from "../core/errors";
import { Mutex } from "../core/mutex";
import type { Timers } from "../core/timers";
import { withBillingWarning } from "../model/billing-registers";
import { LIMITS } from "../model/catalogue/settings";
import type { Details, Support } from "../model/details";
import type { DeviceProfile } from "../model/device-profile";
import { ELECTRICITY, type Medium } from "../model/media";
import type { FirmwareUpdate, Meter, Relocation } from "../model/meter";
import type { MeterLogs, Series } from "../model/meter-logs";
import type { MeterObjects, RegisterValue } from "../model/meter-objects";
import type { PollIntervals } from "../model/poll-intervals";
import { type Item, modelIn, type Reading, readingOf } from "../model/quantity-reading";
import type { MeterAddress, Registration } from "../model/registration";
import type { Readout, Sample } from "../model/sample";
import { type Attachment, requirePart } from "./attachment";
import { DriverCalls } from "./driver-calls";
import type { Feed, FeedSource, Status } from "./feed";
import { type NamedChange, writeAll } from "./meter-writes";
import { SharedReads } from "./shared-reads";
import { type Dated, SharedValue } from "./shared-value";

/** A polled sample stands for this many intervals, but at least for `MIN_SAMPLE_LIFETIME_MS`. */
const SAMPLE_LIFETIME_INTERVALS = 3;
const MIN_SAMPLE_LIFETIME_MS = 15 * 60_000;
const MAX_SHARED_REGISTERS = 32;

export interface LiveMeterDeps {
  feed: Feed;
  intervals: PollIntervals;
  timers: Timers;
  /** The gateway's clock, in milliseconds since 1970. */
  now(): number;
}

/** A registered meter. Callers share its reads, and the outcome of each goes to the feed. */
export class LiveMeter implements FeedSource {
  /** Its type designation: undefined until it has been read, and null if it has none. */
  model: string | null | undefined;
  private readonly calls: DriverCalls;
  private attachedAt = 0;
  private listening: Disposable | undefined;
  private readonly channels: SharedValue<Sample>;
  // These are made when they are first needed, since most meters of a large site are only ever polled.
  private quantities: SharedReads | undefined;
  private details: Map<keyof Details, SharedValue<unknown>> | undefined;
  private registers: BoundedMap<string, SharedValue<RegisterValue | undefined>> | undefined;
  private writing: Mutex | undefined;

  constructor(
    public registration: Registration,
    /** What the meter itself says that it measures. */
    private readonly ownMedium: Medium,
    private readonly deps: LiveMeterDeps,
  ) {
    this.calls = new DriverCalls(this, deps.feed);
    this.channels = new SharedValue(() => this.readChannelsNow("foreground"), deps.timers);
  }

  get id(): number {
    return this.registration.id;
  }

  get serial(): string {
    return this.registration.serial;
  }

  get profile(): DeviceProfile | undefined {
    return this.calls.attachment.profile;
  }

  get medium(): Medium {
    return this.profile?.medium ?? this.ownMedium;
  }

  get status(): Status {
    return this.deps.feed.status(this.id);
  }

  get onlySends(): boolean {
    return this.driver !== undefined && this.driver.read === undefined;
  }

  /** 0 for a meter that is not polled. */
  get pollIntervalMs(): number {
    if (this.onlySends) return 0;
    const { electricity, otherMedia } = this.deps.intervals;
    const usualSeconds = this.medium === ELECTRICITY ? electricity : otherMedia;
    return 1000 * (this.registration.options.poll_interval ?? usualSeconds);
  }

  /** From when a poll gets a new readout. A ration that is longer than the poll interval is not waited for. */
  get earliestPollAt(): number {
    const ration = this.driver?.ration;
    return ration && ration.intervalMs <= this.pollIntervalMs ? ration.nextReadoutAt() : Number.NEGATIVE_INFINITY;
  }

  /** How long a poll may take on a slow wire, or 0 if the driver does not say or the meter is busy with something else. */
  get maxPollMs(): number {
    return this.calls.isIdle ? (this.driver?.maxReadMs ?? 0) : 0;
  }

  get hasShortRead(): boolean {
    return this.driver?.readShort !== undefined;
  }

  get sampleLifetimeMs(): number {
    const polledMs = Math.max(SAMPLE_LIFETIME_INTERVALS * this.pollIntervalMs, MIN_SAMPLE_LIFETIME_MS);
    return this.driver?.maxSilenceMs ?? polledMs;
  }

  /** A meter with no port is given the benefit of the doubt, and then fails for that reason. */
  get takesFirmware(): boolean {
    return !this.driver || this.driver.firmware !== undefined;
  }

  /** Takes the place of the earlier attachment. What is under way there runs to its end. */
  attach(attachment: Attachment): void {
    this.listening?.[Symbol.dispose]();
    this.calls.attachment = attachment;
    this.attachedAt = this.deps.timers.now();
    this.dropCaches();
    this.listening = this.driver?.listen?.((readout) => this.deps.feed.publish(this.sampleOf(readout)));
  }

  /** The meter's channels. One that only sends gives its latest sample, however old `maxAgeMs` allows. */
  async readChannels(maxAgeMs: number): Promise<Sample> {
    if (this.onlySends) return this.lastHeard();
    return (await this.channels.read(maxAgeMs)).value;
  }

  /** Reads the channels as background work, which people's requests go before. */
  async poll(): Promise<void> {
    try {
      this.channels.remember(await this.readChannelsNow("background"));
    } catch (error) {
      this.deps.feed.withdraw(this.id);
      throw error;
    }
  }

  /** Reads only the registers that are billed from. Nobody who asks for the channels is answered with these. */
  async pollShort(): Promise<void> {
    const { feed } = this.deps;
    try {
      const readout = await this.calls.run((meter) => (meter as Required<Meter>).readShort());
      feed.publish({ ...this.sampleOf(readout), isShort: true });
    } catch (error) {
      feed.withdraw(this.id);
      throw error;
    }
  }

  async read(items: readonly Item[], maxAgeMs: number): Promise<Reading> {
    const hasOnlyChannels = this.driver && !this.driver.quantities;
    if (hasOnlyChannels) return readingOf(await this.readChannels(maxAgeMs), items);
    this.quantities ??= new SharedReads((wanted) => this.readQuantitiesNow(wanted), this.deps.timers);
    return this.quantities.read(items, maxAgeMs);
  }

  /** Reads quantities as background work. Undefined for a meter that has only channels. */
  async inspect(items: readonly Item[]): Promise<Reading | undefined> {
    return this.driver?.quantities && this.calls.run(async ({ quantities }) => quantities?.read(items, "background"));
  }

  detail<Name extends keyof Details>(name: Name, maxAgeMs: number): Promise<Dated<Details[Name]>> {
    const fetch = () =>
      name === "support" && this.driver && !this.driver.settings
        ? this.supportByChannels()
        : this.calls.run((meter) => requirePart(meter, "settings").details[name]());
    this.details ??= new Map();
    const shared = this.details.getOrInsertComputed(name, () => new SharedValue<unknown>(fetch, this.deps.timers));
    return shared.read(maxAgeMs) as Promise<Dated<Details[Name]>>;
  }

  get hasObjects(): boolean {
    return this.driver?.objects !== undefined;
  }

  /** Reads the register with this OBIS code. The value is undefined if the meter has none. */
  register(obis: string, maxAgeMs: number): Promise<Dated<RegisterValue | undefined>> {
    const fetch = () => this.useObjects((objects) => objects.register(obis));
    this.registers ??= new BoundedMap(MAX_SHARED_REGISTERS);
    return this.registers.getOrInsertComputed(obis, () => new SharedValue(fetch, this.deps.timers)).read(maxAgeMs);
  }

  useObjects<Result>(read: (objects: MeterObjects) => Promise<Result>): Promise<Result> {
    return this.calls.run((meter) => read(requirePart(meter, "objects")));
  }

  useLogs<Result>(read: (logs: MeterLogs) => Promise<Result>): Promise<Result> {
    return this.calls.run((meter) => read(requirePart(meter, "logs")));
  }

  /** How many load profile channels may be asked for. That is at least as many as the G13 knows. */
  async loadChannelCount(): Promise<number> {
    if (!this.driver?.logs?.loadChannelCount) return LIMITS.loadChannels;
    return Math.max(LIMITS.loadChannels, await this.useLogs(async (logs) => (await logs.loadChannelCount?.()) ?? 0));
  }

  async series<Opened extends Series<unknown>>(open: (logs: MeterLogs) => Promise<Opened>) {
    const { rows, ...rest } = await this.useLogs(open);
    return { ...rest, rows: this.calls.watched(rows) as AsyncIterable<Opened extends Series<infer Row> ? Row : never> };
  }

  /** One request's changes at a time, so that what `plan` reads still holds when they are written. Returns caveats. */
  write(plan: () => Promise<readonly NamedChange[]>, allowsUnverified: boolean): Promise<string[]> {
    this.writing ??= new Mutex();
    return this.writing.run(async () => {
      const changes = await plan();
      const writeChanges = (meter: Meter) => writeAll(requirePart(meter, "settings"), changes, allowsUnverified);
      return this.calls.run(writeChanges).finally(() => this.dropCaches());
    });
  }

  updateFirmware(...args: Parameters<FirmwareUpdate>): Promise<void> {
    return this.calls.run((meter) => requirePart(meter, "firmware")(...args)).finally(() => this.dropCaches());
  }

  get canRelocate(): boolean {
    return this.driver?.relocate !== undefined;
  }

  /** `settle` stores the new place, before any other write may begin. */
  relocate(change: Relocation, settle: (place: MeterAddress) => void): Promise<void> {
    this.writing ??= new Mutex();
    return this.writing.run(async () =>
      settle(await this.calls.run((meter) => requirePart(meter, "relocate")(change))),
    );
  }

  /** Finds out whether the meter is there. */
  async check(): Promise<Status> {
    try {
      if (this.onlySends) this.lastHeard();
      else await this.calls.run<unknown>(async (meter) => (meter.ping ? meter.ping() : meter.read?.("background")));
    } catch (error) {
      if (!(error instanceof G13Error)) throw error;
    }
    return this.status;
  }

  /** Forgets what was read, once it can no longer be trusted. */
  dropCaches(): void {
    this.channels.forget();
    this.quantities?.forget();
    this.details = undefined;
    this.registers = undefined;
  }

  private get driver(): Meter | undefined {
    const { attachment } = this.calls;
    return "meter" in attachment ? attachment.meter : undefined;
  }

  /** The samples of a meter that is not polled stay out of the feed: its history would be a few stray readings. */
  private async readChannelsNow(priority: Priority): Promise<Sample> {
    const readout = await this.calls.run((meter) => (meter as Required<Meter>).read(priority));
    const sample = this.sampleOf(readout);
    if (this.pollIntervalMs > 0) this.deps.feed.publish(sample);
    return sample;
  }

  private async readQuantitiesNow(items: readonly Item[]): Promise<Reading> {
    const reading = await this.calls.run((meter) => (meter as Required<Meter>).quantities.read(items, "foreground"));
    if (reading.covers.has("TYPE_DESIGNATION")) this.noteModel(modelIn(reading));
    return reading;
  }

  /** The latest sample of a meter that only sends. It is offline only once it has had its time to send one. */
  private lastHeard(): Sample {
    const sample = this.deps.feed.latest(this);
    if (sample) return sample;
    const isOverdue = this.status !== "unknown" || this.deps.timers.now() - this.attachedAt >= this.sampleLifetimeMs;
    if (!isOverdue)
      throw withContext(
        this.serial,
        new G13Error("silent", "it has sent nothing yet; it cannot be asked, so wait until it sends"),
      );
    throw this.calls.failed(new G13Error("silent", `it has sent nothing for ${this.sampleLifetimeMs / 1000} s`));
  }

  private sampleOf(readout: Readout): Sample {
    const { timers, now } = this.deps;
    this.noteModel(readout.model);
    // A meter that rations its readouts gives an earlier one.
    return {
      ...withBillingWarning(readout, this.medium),
      meterId: this.id,
      epochMs: now() - (timers.now() - readout.takenAt),
    };
  }

  private noteModel(model: string | undefined): void {
    this.model = model ?? this.model ?? null;
  }

  private async supportByChannels(): Promise<Support> {
    const { values } = await this.read([], this.sampleLifetimeMs);
    return { read: new Set(values.keys()), reset: new Set(), write: new Set() };
  }
}
