import { Emitter } from "../core/emitter";
import { messageOf } from "../core/errors";
import type { Log } from "../core/log";
import { yieldToEventLoop } from "../core/long-jobs";
import { isLeftOut } from "../model/history";
import type { Series } from "../store/history/series";
import { judgeSeries } from "./judge/judge-series";
import type { KeptValue } from "./polled";
import type { Recorder } from "./recorder";
import { Register } from "./register";
import type { Timeline } from "./time/timeline";

/** The time up to which a register's readings are decided. */
function decidedUntil({ series }: Register): number {
  const { heldFrom, time = 0 } = series.standing ?? {};
  return heldFrom === undefined ? Math.max(time, series.lastReading()?.time ?? 0) : heldFrom - 1;
}

/** Has registers judged when they need it, and passes on the readings that turn out good. */
export class Review {
  /** Emits the serial of each meter whose readings have been looked over. */
  readonly reviewed: Emitter<string>;
  private readonly waitingSerials = new Set<string>();
  private readonly goodTimesBySerial = new Map<string, Set<number>>();
  private working: Promise<void> | undefined;

  constructor(
    private readonly recorder: Recorder,
    private readonly timeline: Timeline,
    private readonly stopping: AbortSignal,
    private readonly log: Log,
  ) {
    this.reviewed = new Emitter("a review", log);
  }

  /** A register as it is now. Moving three years from format 1 and judging them takes a quarter of a second. */
  register(series: Series): Register {
    if (!series.needsJudging) return new Register(series);
    const wereLeftOut = series.findings().filter(isLeftOut);
    this.recorder.store.atomically(() => judgeSeries(series, this.timeline.steps()));
    const register = new Register(series);
    const stillLeftOut = new Set(register.findings.filter(isLeftOut).map(({ first, last }) => `${first} ${last}`));
    for (const { first, last } of wereLeftOut) {
      if (!stillLeftOut.has(`${first} ${last}`)) this.noteGood(series.serial, register.goodTimes(first, last));
    }
    return register;
  }

  /** Has readings passed on that have become good behind the newest ones, as those of a filled gap do. */
  noteGood(serial: string, times: Iterable<number>): void {
    const waiting = this.goodTimesBySerial.getOrInsertComputed(serial, () => new Set());
    for (const time of times) waiting.add(time);
    void this.soon([serial]);
  }

  /** Calls `use`, which must write nothing, with a meter's registers. Other work is let in while they are being judged. */
  async withRegisters<Result>(serial: string, use: (registers: Register[]) => Result): Promise<Result> {
    const { store } = this.recorder;
    const outcome = store.reading(() => {
      const all = store.outlinedSeries(serial);
      const unjudged = all.find(({ series }) => series.needsJudging);
      return unjudged ?? { result: use(all.map(({ series, outline }) => new Register(series, outline))) };
    });
    if ("result" in outcome) return outcome.result;
    this.register(outcome.series);
    await yieldToEventLoop();
    return this.withRegisters(serial, use);
  }

  /** Looks meters over in the background. Resolves once none is waiting. */
  soon(serials: Iterable<string>): Promise<void> {
    for (const serial of serials) this.waitingSerials.add(serial);
    this.working ??= this.work();
    return this.working;
  }

  /** Passes on a meter's good readings that have not gone out yet. They wait while their dates are in doubt. */
  private announce(serial: string, registers: readonly Register[]): void {
    if (this.timeline.present.isDoubtful) return;
    const isHeard = this.recorder.goodReadings.hasListeners;
    const times = this.goodTimesBySerial.get(serial) ?? new Set();
    this.goodTimesBySerial.delete(serial);
    this.recorder.store.atomically(() => {
      for (const register of registers) {
        const until = decidedUntil(register);
        const fresh = isHeard ? register.goodTimes(register.series.announcedUntil + 1, until) : [];
        for (const time of fresh) times.add(time);
        register.series.noteAnnounced(until);
      }
    });
    if (isHeard) this.emit(serial, registers, times);
  }

  /** Each moment goes out with all its good registers, so a later message for it takes the place of an earlier. */
  private emit(serial: string, registers: readonly Register[], times: ReadonlySet<number>): void {
    const spans = this.timeline.doubtfulSpans();
    const isMisdated = (time: number) => spans.some(({ from, to }) => time > from && time < to);
    const sorted = [...times].filter((time) => !isMisdated(time)).sort((left, right) => left - right);
    const valuesByTime = new Map<number, KeptValue[]>(sorted.map((time) => [time, []]));
    const [from] = sorted;
    if (from === undefined) return;
    for (const register of registers) {
      const { key, unit } = register;
      const until = Math.min(sorted.at(-1) ?? from, decidedUntil(register));
      for (const { time, value, leftOut } of register.between(from, until)) {
        if (!leftOut) valuesByTime.get(time)?.push({ key, unit, value });
      }
    }
    for (const [time, values] of valuesByTime) {
      if (values.length > 0) this.recorder.goodReadings.emit({ serial, time, values });
    }
  }

  private async work(): Promise<void> {
    await yieldToEventLoop();
    for (const serial of this.waitingSerials) {
      this.waitingSerials.delete(serial);
      if (this.stopping.aborted) break;
      try {
        await this.withRegisters(serial, () => {});
        this.announce(
          serial,
          this.recorder.store.series(serial).map((series) => this.register(series)),
        );
        this.reviewed.emit(serial);
      } catch (error) {
        if (!this.stopping.aborted)
          this.log.error(`the readings of ${serial} could not be judged: ${messageOf(error)}`);
      }
    }
    this.working = undefined;
  }
}
