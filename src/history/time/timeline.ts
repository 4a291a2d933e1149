import { Emitter } from "../../core/emitter";
import type { Log } from "../../core/log";
import type { Timers } from "../../core/timers";
import {
  type ClockRun,
  type ClockStep,
  type ClockTrust,
  HOUR_SECONDS,
  type Span,
  type TimeMove,
  toSeconds,
} from "../../model/history";
import type { HistoryStore } from "../../store/history/history-store";
import type { GatewayClock } from "../../system/clock";
import { type Dating, dateRuns, isMoreTrusted } from "./dating";
import { isChecked, MINOR_STEP_SECONDS, SETTING_TOLERANCE_SECONDS } from "./steps";

interface Run extends ClockRun, Dating {
  /** As the database has it. */
  stored?: Pick<Run, "to" | "shift" | "trust">;
}

/** A moment as the clock showed it. Its date follows whatever is learnt about its run. */
export interface Stamp {
  run: Readonly<Run>;
  shown: number;
}

export function timeOf({ run, shown }: Stamp): number {
  return Math.max(shown, run.from) + run.shift;
}

/**
 * A stale clock may begin a little before the last run ended. Rows are dated again by their times, so those of this start
 * must lie after that end.
 */
function keepClearOf(lastEnd: number, start: ClockRun): void {
  const overlap = lastEnd - start.from;
  if (overlap < 0 || overlap > MINOR_STEP_SECONDS) return;
  start.from = lastEnd + 1;
  start.to = Math.max(start.to, start.from);
}

const UNDATED: Dating = { shift: 0, isDoubtful: false, isBehind: false };

/** The history's own time. It follows the gateway's clock, notices its steps by the monotonic one, and never goes back. */
export class Timeline {
  /** Emits when a run has begun, or is trusted more. */
  readonly changes: Emitter<void>;
  private runs: Run[];
  private current: Run;
  private hasLoaded = false;
  /** True until the runs that stand in for those of format 1 are in the database. */
  private hasPresumedRuns = false;
  /** The gateway's clock less the monotonic one. */
  private offsetMs: number;

  constructor(
    private readonly clock: GatewayClock,
    private readonly timers: Timers,
    log: Log,
  ) {
    this.changes = new Emitter("a change of the clock", log);
    this.offsetMs = clock.now() - timers.now();
    const now = toSeconds(clock.now());
    this.current = { isStart: true, from: now, to: now, trust: clock.trust, ...UNDATED };
    this.runs = [this.current];
    this.date();
    clock.settings.listen(({ stepMs }) => {
      this.observe();
      const confirms = Math.abs(stepMs) <= 1000 * SETTING_TOLERANCE_SECONDS && this.current.isBehind;
      if (confirms && this.current.trust !== "unset") this.raiseTrust("confirmed");
    });
  }

  /** The run that the clock is in. */
  get present(): Readonly<Run> {
    this.observe();
    return this.current;
  }

  now(): number {
    return timeOf(this.stampNow());
  }

  stampNow(): Stamp {
    return this.stamp(this.clock.now());
  }

  /** `epochMs` is a time just past, by the gateway's clock as it is now. */
  stamp(epochMs: number): Stamp {
    const run = this.present;
    return { run, shown: Math.max(toSeconds(epochMs), run.from) };
  }

  /** Puts the stored runs before those of this start. */
  load(store: HistoryStore): void {
    if (this.hasLoaded) return;
    const saved = store.clockRuns.all();
    this.hasPresumedRuns = saved.length === 0;
    const earlier = this.hasPresumedRuns ? store.presumedRuns().map((run) => ({ ...run, shift: 0 })) : saved;
    const [start] = this.runs;
    const previous = earlier.at(-1);
    if (start && previous && this.isStale(start, previous, store.clockRuns.lastBootId())) start.trust = "stale";
    if (start && previous && !isChecked(start)) keepClearOf(previous.to + previous.shift, start);
    this.runs = [...earlier.map((run) => ({ ...run, ...UNDATED, stored: run })), ...this.runs];
    this.hasLoaded = true;
    this.date();
  }

  /** How what is stored must be moved to agree with the runs. Empty if it does. */
  moves(): TimeMove[] {
    const moves: TimeMove[] = [];
    for (const { stored, shift } of this.runs) {
      if (!stored) continue;
      const move = { until: stored.to + stored.shift, shift: shift - stored.shift };
      if (moves.at(-1)?.shift === move.shift) moves.pop();
      moves.push(move);
    }
    const last = moves.at(-1);
    if (last) last.until = Number.POSITIVE_INFINITY;
    return moves.some(({ shift }) => shift !== 0) ? moves : [];
  }

  /** Writes the runs, in the transaction that carries out `moves`. Call the result after the commit. */
  save(store: HistoryStore): () => void {
    for (const [index, run] of this.runs.entries()) {
      const isSaved = run.stored?.to === run.to && run.stored.shift === run.shift && run.stored.trust === run.trust;
      if (!isSaved || this.hasPresumedRuns) store.clockRuns.save(index, run);
    }
    store.clockRuns.noteBoot(this.clock.bootId);
    return () => {
      this.hasPresumedRuns = false;
      for (const run of this.runs) run.stored = { to: run.to, shift: run.shift, trust: run.trust };
    };
  }

  /** The times in which readings may be dated wrongly. Each reaches to the runs on either side. */
  doubtfulSpans(): Span[] {
    const spans: Span[] = [];
    for (const [index, run] of this.runs.entries()) {
      if (!run.isDoubtful) continue;
      const previous = this.runs[index - 1];
      const next = this.runs[index + 1];
      const from = previous ? previous.to + previous.shift : Number.NEGATIVE_INFINITY;
      spans.push({ from, to: next ? next.from + next.shift : Number.POSITIVE_INFINITY });
    }
    return spans;
  }

  /** The forward steps, oldest first. */
  steps(): ClockStep[] {
    const steps: ClockStep[] = [];
    for (const [index, run] of this.runs.entries()) {
      const previous = this.runs[index - 1];
      if (run.isStart || !previous || run.from <= previous.to) continue;
      const believedSeconds = Math.max(0, run.from + run.shift - previous.to - previous.shift);
      const correctedSeconds = Math.max(0, run.from - previous.to - believedSeconds);
      steps.push({ time: run.from + run.shift, believedSeconds, correctedSeconds });
    }
    return steps;
  }

  /** A machine with no real-time clock boots with the last time that it saved, as if there had been no outage. */
  private isStale(start: ClockRun, previous: ClockRun, lastBootId: string | undefined): boolean {
    if (start.trust !== "believed") return false;
    const showsNoOutage = start.from - previous.to <= HOUR_SECONDS;
    return previous.trust === "stale" || (showsNoOutage && this.clock.hasLostTimeSince(lastBootId));
  }

  private observe(): void {
    const nowMs = this.clock.now();
    const offsetMs = nowMs - this.timers.now();
    const stepSeconds = (offsetMs - this.offsetMs) / 1000;
    const { current } = this;
    const mayBeFirstStep = current.isStart && !isChecked(current);
    const limit = mayBeFirstStep || current.trust === "unset" ? SETTING_TOLERANCE_SECONDS : MINOR_STEP_SECONDS;
    this.offsetMs = offsetMs;
    const now = toSeconds(nowMs);
    if (Math.abs(stepSeconds) <= limit) {
      current.to = Math.max(current.to, now);
      this.raiseTrust(this.clock.trust);
      return;
    }
    current.to = Math.max(current.to, toSeconds(nowMs - 1000 * stepSeconds));
    this.current = { isStart: false, from: now, to: now, trust: this.clock.trust, ...UNDATED };
    this.runs.push(this.current);
    this.date();
    this.changes.emit();
  }

  private raiseTrust(trust: ClockTrust): void {
    if (!isMoreTrusted(trust, this.current.trust)) return;
    this.current.trust = trust;
    this.date();
    this.changes.emit();
  }

  private date(): void {
    const datings = dateRuns(this.runs);
    for (const [index, run] of this.runs.entries()) Object.assign(run, datings[index]);
  }
}
