import type { ClockRun } from "../../model/history";

/** A step of the clock up to this size is never acted on. A person sets a clock no better. */
export const SETTING_TOLERANCE_SECONDS = 60;
/** A step up to this size is believed on both sides, unless it is a start's first. It misplaces two readings at most. */
export const MINOR_STEP_SECONDS = 1800;
/** How far a crystal drifts at worst. */
const MAX_DRIFT = 100e-6;

/** How far the clock jumped between the run at `index` and the one before it. Across a start, that includes the outage. */
export function jumpInto(runs: readonly ClockRun[], index: number): number {
  return (runs[index]?.from ?? 0) - (runs[index - 1]?.to ?? 0);
}

/** True if drift explains a step at the end of a run. Its early readings were then dated right. */
export function isDrift(stepSeconds: number, { from, to }: ClockRun): boolean {
  return Math.abs(stepSeconds) <= SETTING_TOLERANCE_SECONDS + MAX_DRIFT * (to - from);
}

export function durationOf(runs: readonly ClockRun[]): number {
  return runs.reduce((sum, { from, to }) => sum + to - from, 0);
}

/** True if a time server or a person has vouched for the run's clock. */
export function isChecked(run: ClockRun | undefined): boolean {
  return run?.trust === "known" || run?.trust === "confirmed";
}
