import { parseHex } from "../../core/bytes";
import { G13Error } from "../../core/errors";
import type { Timers } from "../../core/timers";
import type { DeviceProfile } from "../../model/device-profile";
import type { Meter } from "../../model/meter";
import type { Measurement, Readout } from "../../model/sample";
import type { Report, SenderAddress } from "../../model/telegrams";
import { CopyFilter, CounterCheck } from "./guards";
import type { PortMemory, Remembered } from "./memory";
import type { Acquaintance } from "./reader";
import { allowedSilenceMs, noteGap, type SilenceLimits } from "./rhythm";
import type { SenderOptions } from "./schemas";

const MAX_FORMATS = 8;
/** How long a value stands that later telegrams lack. Some meters send their energy only once an hour. */
const CARRIED_MS = { counter: 65 * 60_000, gauge: 60_000 };

/** The registered meters that telegrams are handed to, by their addresses. */
export type Roster = Map<string, SendingMeter>;

export interface SenderDeps {
  roster: Roster;
  memory: PortMemory;
  limits: SilenceLimits;
  /** True if learning its rhythm takes so long that it should outlast a restart. */
  keepsRhythm: boolean;
  timers: Timers;
}

const keyIn = (hex: string | undefined) => (hex ? parseHex(hex) : undefined);

/** A registered meter that sends by itself. */
export class SendingMeter implements Meter {
  readonly acquaintance: Acquaintance;
  private readonly remembered: Remembered;
  private readonly keyDigest: string;
  private readonly copies = new CopyFilter();
  private readonly counterCheck = new CounterCheck();
  private readonly latest = new Map<string, Measurement & { carriedFrom: number }>();
  private emit: (readout: Readout) => void = () => {};
  private lastGoodAt: number | undefined;
  private lastRiderTime: string | undefined;
  private hasSentChecksum = false;

  constructor(
    private readonly found: SenderAddress,
    private readonly options: SenderOptions,
    profile: DeviceProfile | undefined,
    private readonly deps: SenderDeps,
  ) {
    const remembered = deps.memory.of(found.address);
    const formats: Acquaintance["formats"] = {
      get: (signature) => remembered.formats.find(([known]) => known === signature)?.[1],
      set(signature, format) {
        if (this.get(signature)) return;
        // Only the first few are saved at once, or a meter whose records keep changing would wear the flash.
        const isUrgent = remembered.formats.length < MAX_FORMATS;
        remembered.formats = [...remembered.formats.slice(1 - MAX_FORMATS), [signature, format]];
        deps.memory.noteChange(isUrgent);
      },
    };
    this.remembered = remembered;
    this.acquaintance = { key: keyIn(options.key), authKey: keyIn(options.auth_key), profile, formats };
    this.keyDigest = Bun.SHA256.hash(this.acquaintance.key ?? "", "hex").slice(0, 8);
    if (options.replay_check === false) remembered.counter = undefined;
  }

  get maxSilenceMs(): number {
    const { max_silence } = this.options;
    return max_silence === undefined
      ? allowedSilenceMs(this.remembered.rhythm, this.deps.limits)
      : 60_000 * max_silence;
  }

  listen(emit: (readout: Readout) => void): Disposable {
    const { roster } = this.deps;
    const { address } = this.found;
    this.emit = emit;
    roster.set(address, this);
    const leave = () => {
      if (roster.get(address) === this) roster.delete(address);
    };
    return { [Symbol.dispose]: leave };
  }

  /** Returns false if the telegram itself cannot be trusted. */
  take(report: Report): boolean {
    const now = this.deps.timers.now();
    const refusal = this.refusalOf(report);
    const whyNone = refusal ?? (report.measurements.length === 0 ? report.problem : undefined);
    if (whyNone !== undefined) this.refuse(whyNone, now);
    else if (!this.isRepeat(report, now)) this.accept(report, now);
    return refusal === undefined || report.rider !== undefined;
  }

  private get lastCounter(): number | undefined {
    const { counter } = this.remembered;
    return counter?.keyDigest === this.keyDigest ? counter.value : undefined;
  }

  private refusalOf({ isEncrypted, isChecked, counter, rider }: Report): string | undefined {
    if (this.acquaintance.key && !isEncrypted && !rider)
      return "it has a key, so its plain telegrams are refused; clear the key if it does not encrypt";
    if (this.hasSentChecksum && isChecked === false) return "its telegram lacks the checksum that it had before";
    if (counter !== undefined && counter < (this.lastCounter ?? 0))
      return "its telegram is a replay, since its counter has gone back; see the setting replay_check";
    if ((rider?.ageMs ?? 0) > this.deps.limits.maxMs) return "the main meter has had no reading of it for over a day";
    return undefined;
  }

  private isRepeat({ counter, fingerprint, rider }: Report, now: number): boolean {
    if (counter !== undefined && counter === this.lastCounter) return true;
    if (rider) return rider.time === this.lastRiderTime;
    return fingerprint !== undefined && this.copies.isCopy(fingerprint, now);
  }

  /** Anybody can send a bad telegram, so it never takes the place of a good one that still stands. */
  private refuse(reason: string, now: number): void {
    if (this.lastGoodAt !== undefined && now - this.lastGoodAt < this.maxSilenceMs) return;
    this.emit({ takenAt: now, measurements: [], problem: new G13Error("malformed", reason) });
  }

  private accept(report: Report, now: number): void {
    const { measurements, isChecked, rider, warnings, flags } = report;
    const takenAt = now - (rider?.ageMs ?? 0);
    const fitting =
      isChecked === false ? measurements.filter((each) => this.counterCheck.fits(each, now)) : measurements;
    const misfit =
      fitting.length < measurements.length ? "a counter is withheld until the next telegram confirms it" : undefined;
    const problem = report.problem ?? misfit;
    this.remember(report, now);
    if (!misfit) this.lastRiderTime = rider?.time;
    this.emit({
      takenAt,
      measurements: this.withCarried(fitting, takenAt),
      problem: problem === undefined ? undefined : new G13Error("malformed", problem),
      warnings,
      flags,
    });
  }

  private remember({ counter, isChecked }: Report, now: number): void {
    const { memory, limits, keepsRhythm } = this.deps;
    const isCounted = counter !== undefined && this.options.replay_check !== false;
    if (isCounted) this.remembered.counter = { value: counter, keyDigest: this.keyDigest };
    if (this.lastGoodAt !== undefined) noteGap(this.remembered.rhythm, now - this.lastGoodAt, limits);
    if (isCounted || keepsRhythm) memory.noteChange();
    this.lastGoodAt = now;
    this.hasSentChecksum ||= isChecked === true;
  }

  private withCarried(fresh: readonly Measurement[], takenAt: number): Measurement[] {
    const stands = ({ channel, carriedFrom }: Measurement & { carriedFrom: number }) =>
      takenAt - carriedFrom < CARRIED_MS[channel.kind] && !fresh.some((each) => each.channel.key === channel.key);
    const carried = [...this.latest.values()].filter(stands);
    for (const each of fresh) this.latest.set(each.channel.key, { ...each, carriedFrom: takenAt });
    return [...fresh, ...carried];
  }
}
