import { SLOT_SECONDS } from "../model/history";
import type { LiveMeter } from "./live-meter";

export const QUARTER_MS = 1000 * SLOT_SECONDS;
/** How late a job may be without counting as missed. */
const GRACE_MS = 2000;
/** A quarter-hour reading that fails is tried once more, after those of the other meters. */
const MAX_READING_TRIES = 2;

/** One moment by both clocks. */
export interface Moment {
  /** By the monotonic timers. */
  now: number;
  /** The gateway's clock, in milliseconds since 1970. */
  epochMs: number;
  /** The same in local time, so that a daily poll is at midnight. */
  localMs: number;
}

export interface PollResult {
  tookMs: number;
  /** Why it failed, or why values may be missing. */
  error?: string;
}

/** When one meter was last polled, read and checked, and so what is due. Its times are by the monotonic timers. */
export class MeterSchedule {
  lastPoll: PollResult | undefined;
  /** When its last poll began. */
  polledAt = Number.NEGATIVE_INFINITY;
  /** When its last poll or short read began, or else when it came to the port. */
  readAt: number;
  checkedAt = Number.NEGATIVE_INFINITY;
  /** True if it is to be polled without waiting for its next interval. */
  isWantedSoon = false;
  isUnderWay = false;
  /** The number of the interval since 1970 in which it was last polled. */
  private pollRound: number | undefined;
  /** The number of the reading period since 1970 in which it was last polled or read, and how often. */
  private readingRound: number | undefined;
  private readingTries = 0;

  constructor(
    readonly meter: LiveMeter,
    private readonly addedAt: number,
  ) {
    this.readAt = addedAt;
  }

  isPollDue({ localMs }: Moment): boolean {
    const { pollIntervalMs } = this.meter;
    return pollIntervalMs > 0 && (this.isWantedSoon || this.pollRound !== Math.floor(localMs / pollIntervalMs));
  }

  /** True if the history waits for a reading: one in each quarter hour, or in each poll interval that is longer. */
  isReadingDue(moment: Moment, lastSampleEpochMs = Number.NEGATIVE_INFINITY): boolean {
    const { epochMs, localMs } = moment;
    if (lastSampleEpochMs >= this.periodStart(moment) && lastSampleEpochMs <= epochMs) return false;
    return this.readingRound !== this.readingRoundAt(localMs) || this.readingTries < MAX_READING_TRIES;
  }

  /** True if a whole interval has passed without a poll. Setting the clock also skips intervals, but takes no time. */
  hasMissedPoll({ now, localMs }: Moment): boolean {
    const { pollIntervalMs } = this.meter;
    // Its interval may just have been changed.
    if (this.isWantedSoon) return false;
    if (this.pollRound === undefined) return now - this.addedAt > 2 * pollIntervalMs;
    const hasSkippedRound = Math.floor(localMs / pollIntervalMs) > this.pollRound + 1;
    return hasSkippedRound && now - this.polledAt > pollIntervalMs + GRACE_MS;
  }

  /** True if a whole reading period has passed in which it was not even asked. */
  hasMissedReading(moment: Moment, lastSampleEpochMs = Number.NEGATIVE_INFINITY): boolean {
    const { now, localMs } = moment;
    if (lastSampleEpochMs >= this.periodStart(moment) - this.readingPeriodMs) return false;
    const hasSkippedRound = this.readingRound !== undefined && this.readingRoundAt(localMs) > this.readingRound + 1;
    return hasSkippedRound && now - this.readAt > this.readingPeriodMs + GRACE_MS;
  }

  notePoll(moment: Moment): void {
    this.isWantedSoon = false;
    this.polledAt = moment.now;
    this.pollRound = Math.floor(moment.localMs / this.meter.pollIntervalMs);
    this.noteReading(moment);
  }

  noteReading({ now, localMs }: Moment): void {
    const round = this.readingRoundAt(localMs);
    this.readingTries = round === this.readingRound ? this.readingTries + 1 : 1;
    this.readingRound = round;
    this.readAt = now;
  }

  private get readingPeriodMs(): number {
    return Math.max(QUARTER_MS, this.meter.pollIntervalMs);
  }

  /** When the present reading period began, in milliseconds since 1970. */
  private periodStart({ epochMs, localMs }: Moment): number {
    return epochMs - (localMs % this.readingPeriodMs);
  }

  private readingRoundAt(localMs: number): number {
    return Math.floor(localMs / this.readingPeriodMs);
  }
}
