import type { Obis } from "../../protocol/dlms/obis";

/** The ways to read a profile, best first. */
export const PROFILE_WAYS = ["entry", "range", "whole"] as const;
export type ProfileWay = (typeof PROFILE_WAYS)[number];

/** What has been found to work with one meter, so that what fails is not tried with every request. */
export class Habits {
  maxListLength = Number.POSITIVE_INFINITY;
  showsCounter = true;
  /** The meter's system title and invocation counters in its latest ciphered association. */
  lastSession: { title: string; counters: { global: number } } | undefined;
  private readonly failedWays = new Map<Obis, Set<ProfileWay>>();

  failedWaysOf(profile: Obis): Set<ProfileWay> {
    return this.failedWays.getOrInsertComputed(profile, () => new Set());
  }

  /** What looked like a habit may have been a passing failure, or have gone with new firmware. */
  forget(): void {
    this.maxListLength = Number.POSITIVE_INFINITY;
    this.showsCounter = true;
    this.failedWays.clear();
  }
}
