import { DAY_MS } from "../../core/calendar";
import { ELECTRICITY } from "../../model/media";
import type { SenderAddress } from "../../model/telegrams";

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;

/** A silence is overdue when it is this many times the longest of late. */
const PATIENCE = 1.5;

/** How long a kind of meter may be silent. Until it has been heard for `learningMs`, that is `maxMs`. */
export interface SilenceLimits {
  minMs: number;
  maxMs: number;
  learningMs: number;
}

export const MAIN_METER: SilenceLimits = { minMs: MINUTE_MS, maxMs: 15 * MINUTE_MS, learningMs: 15 * MINUTE_MS };
/** A meter that rides along with the main meter is read every five minutes, each hour, or daily. */
export const RIDER: SilenceLimits = { minMs: 2 * HOUR_MS, maxMs: 26 * HOUR_MS, learningMs: DAY_MS };
const RADIO_ON_MAINS: SilenceLimits = { minMs: 15 * MINUTE_MS, maxMs: 3 * HOUR_MS, learningMs: DAY_MS };
/** A week must pass to show whether a battery meter rests at night or at weekends. */
const RADIO_ON_BATTERY: SilenceLimits = { minMs: 2 * HOUR_MS, maxMs: 4 * DAY_MS, learningMs: 8 * DAY_MS };

export function radioLimits({ medium }: SenderAddress): SilenceLimits {
  return medium === ELECTRICITY ? RADIO_ON_MAINS : RADIO_ON_BATTERY;
}

/** The longest gaps between a meter's telegrams, in the present stretch of listening and in the one before it. */
export interface Rhythm {
  listenedMs: number;
  longestGapMs: number;
  earlierLongestGapMs?: number;
}

export function noteGap(rhythm: Rhythm, gapMs: number, { maxMs, learningMs }: SilenceLimits): void {
  // A longer gap was a failure, and says nothing of the meter's habits.
  if (gapMs > maxMs) return;
  rhythm.listenedMs += gapMs;
  rhythm.longestGapMs = Math.max(rhythm.longestGapMs, gapMs);
  if (rhythm.listenedMs < learningMs) return;
  Object.assign(rhythm, { listenedMs: 0, longestGapMs: 0, earlierLongestGapMs: rhythm.longestGapMs });
}

export function allowedSilenceMs(
  { longestGapMs, earlierLongestGapMs }: Rhythm,
  { minMs, maxMs }: SilenceLimits,
): number {
  if (earlierLongestGapMs === undefined) return maxMs;
  return Math.min(maxMs, minMs + PATIENCE * Math.max(longestGapMs, earlierLongestGapMs));
}
