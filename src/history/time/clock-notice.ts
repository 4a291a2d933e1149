import { DAY_SECONDS, HOUR_SECONDS } from "../../model/history";
import type { Timeline } from "./timeline";

/** What people are told while the clock is not known to be right. */
export interface ClockNotice {
  /** True if it is known to be wrong, or to contradict the history. */
  isProblem: boolean;
  text: string;
}

function describeDuration(seconds: number): string {
  if (seconds >= 2 * DAY_SECONDS) return `${Math.round(seconds / DAY_SECONDS)} days`;
  return seconds >= 2 * HOUR_SECONDS
    ? `${Math.round(seconds / HOUR_SECONDS)} hours`
    : `${Math.round(seconds / 60)} minutes`;
}

export function clockNotice({ present: { trust, isBehind, shift } }: Timeline): ClockNotice | undefined {
  if (trust === "unset") {
    return { isProblem: true, text: "the clock has not been set; readings are kept, and get their dates once it is" };
  }
  if (isBehind) {
    const fact = `the clock is ${describeDuration(shift)} behind the stored readings, so new ones are dated on from those`;
    return { isProblem: true, text: `${fact}; set it right, or if it is right, set it once more to the time it shows` };
  }
  if (trust === "stale") {
    const fact = "the clock stood still while the power was off, since this machine has no real-time clock";
    return { isProblem: true, text: `${fact}; readings are kept, and get their dates once it is set` };
  }
  if (trust !== "believed") return undefined;
  const text = "the clock is not known to be right, since it is not synchronised and nobody has set it since the start";
  return { isProblem: false, text };
}
