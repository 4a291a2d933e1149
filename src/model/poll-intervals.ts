/** In seconds. Each begins on the clock's whole minutes, quarters, hours or days. 0 is never. */
export const POLL_INTERVALS = [0, 1, 2, 5, 10, 15, 30, 60, 300, 900, 1800, 3600, 21_600, 86_400] as const;

/** The intervals of the meters that have none of their own, in seconds. */
export interface PollIntervals {
  electricity: number;
  /** Water, gas and heat meters often run on a battery. */
  otherMedia: number;
}
