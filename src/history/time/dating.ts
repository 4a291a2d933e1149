// Works out from the clock's runs what time it really was in each. It starts afresh each time, so that a later step
// can undo what an earlier one suggested.
import { type ClockRun, type ClockTrust, DAY_SECONDS, HOUR_SECONDS } from "../../model/history";
import { findExcursions } from "./excursions";
import { durationOf, isChecked, isDrift, jumpInto, MINOR_STEP_SECONDS } from "./steps";

/** A clock that has gone unchecked for longer than this is on a site that has nothing to check it by. */
const MAX_UNCHECKED_SECONDS = 31 * DAY_SECONDS;
const RANKS: Record<ClockTrust, number> = { unset: 0, stale: 1, believed: 1, known: 2, confirmed: 3 };

export interface Dating {
  /** What must be added to the run's times. */
  shift: number;
  /** True if its readings may have been taken at other times than they are dated. */
  isDoubtful: boolean;
  /** True if its clock shows times that earlier readings already have. It is then dated on from the last of those. */
  isBehind: boolean;
}

type Run = ClockRun & Dating & { isInExcursion: boolean };

const startOf = (run: Run) => run.from + run.shift;
const endOf = (run: Run) => run.to + run.shift;

export function isMoreTrusted(left: ClockTrust, right: ClockTrust): boolean {
  return RANKS[left] > RANKS[right];
}

class Dater {
  private readonly runs: Run[];
  /** The index of the run with which the present start began. */
  private startIndex = 0;
  /** True until the present start's clock has been checked, or has made its first step. */
  private isProvisional = false;

  constructor(runs: readonly ClockRun[]) {
    this.runs = runs.map(({ isStart, from, to, trust }) => {
      const dating = { shift: 0, isDoubtful: trust === "unset" || trust === "stale", isBehind: false };
      return { isStart, from, to, trust, ...dating, isInExcursion: false };
    });
    for (const { first, end, shift, isDoubtful } of findExcursions(runs)) {
      for (const run of this.runs.slice(first, end)) {
        run.shift += shift;
        run.isDoubtful = isDoubtful || (run.isInExcursion && run.isDoubtful);
        run.isInExcursion = true;
      }
    }
  }

  date(): Dating[] {
    for (const [index, run] of this.runs.entries()) {
      const previous = this.runs[index - 1];
      let hasStepped = false;
      if (run.isStart) this.beginStart(run, index);
      else if (previous && this.isProvisional) hasStepped = this.takeFirstStep(previous, run, index);
      if (previous) this.keepOrder(previous, run, index);
      const isSettled = isChecked(run) || (hasStepped && !run.isBehind);
      if (isSettled && !run.isInExcursion) this.isProvisional = false;
    }
    return this.runs.map(({ shift, isDoubtful, isBehind }) => ({ shift, isDoubtful, isBehind }));
  }

  /** A start with a checked clock, long after one that was never checked, suggests that the latter was stale. */
  private beginStart(run: Run, index: number): void {
    this.startIndex = index;
    this.isProvisional = true;
    if (!isChecked(run) || jumpInto(this.runs, index) <= HOUR_SECONDS) return;
    const suspects = this.possiblyStale();
    if (durationOf(suspects) > MAX_UNCHECKED_SECONDS) return;
    for (const suspect of suspects) suspect.isDoubtful = true;
  }

  /** Dates the start's earlier runs by the clock of `run`. Returns false if the step is none that counts. */
  private takeFirstStep(previous: Run, run: Run, index: number): boolean {
    const step = startOf(run) - endOf(previous);
    if (run.trust === "unset" || (isDrift(step, previous) && !previous.isDoubtful)) return false;
    if (!this.moveEarlier(index, this.startIndex, step)) return true;
    const ownRuns = this.runs.slice(this.startIndex, index);
    // A step that nobody vouches for may as well be the error, and that matters once it moves more than a day.
    const isGuess = !isChecked(run) && durationOf(ownRuns) > DAY_SECONDS;
    for (const own of ownRuns) own.isDoubtful ||= isGuess;
    if (step > MINOR_STEP_SECONDS) {
      for (const suspect of this.possiblyStale()) suspect.isDoubtful = true;
    }
    return true;
  }

  /** Where a run would overlap those before it, either they were ahead or it is behind. The more trusted stays. */
  private keepOrder(previous: Run, run: Run, index: number): void {
    const overlap = endOf(previous) - startOf(run);
    if (overlap <= MINOR_STEP_SECONDS) return;
    // A clock that ran on through a power cut is as far behind as it was.
    const keepsError = run.isStart && previous.isBehind && run.from >= previous.to;
    const error = keepsError ? previous.shift - run.shift : overlap;
    if (this.moveEarlier(index, index, -error)) return;
    run.shift += error + 1;
    run.isDoubtful = true;
    run.isBehind = true;
  }

  /**
   * Shifts the runs from `first` to before `index`, and as many earlier ones as keeping their order takes. Does nothing
   * and returns false if one of those is trusted as much as the run at `index`.
   */
  private moveEarlier(index: number, first: number, shift: number): boolean {
    const { runs } = this;
    const { trust } = runs[index] as Run;
    let reach = first;
    for (; reach > 0; reach--) {
      const earlier = runs[reach - 1] as Run;
      const start = startOf(runs[reach] as Run) + (reach < index ? shift : 0);
      if (start >= endOf(earlier) - MINOR_STEP_SECONDS) break;
      if (trust !== "confirmed" && !isMoreTrusted(trust, earlier.trust)) return false;
    }
    for (const [offset, run] of runs.slice(reach, index).entries()) {
      run.shift += shift;
      run.isBehind = false;
      // Only within one start does the monotonic clock prove that the shift is the same.
      run.isDoubtful = reach + offset < this.startIndex || (run.isDoubtful && run.isInExcursion);
    }
    return true;
  }

  /**
   * The unchecked runs just before the present start, from the first that began as if there had been no outage. That is
   * what a clock with no battery does.
   */
  private possiblyStale(): Run[] {
    const { runs, startIndex } = this;
    let first = startIndex;
    for (let index = startIndex - 1; index > 0 && !isChecked(runs[index]); index--) {
      if (runs[index]?.isStart && jumpInto(runs, index) <= HOUR_SECONDS) first = index;
    }
    return runs.slice(first, startIndex);
  }
}

/** `runs` are in the order in which they happened. Once shifted, they are in order of time, apart from minor steps. */
export function dateRuns(runs: readonly ClockRun[]): Dating[] {
  return new Dater(runs).date();
}
