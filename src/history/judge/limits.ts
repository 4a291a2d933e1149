// What a meter in a building can measure. The gateway does not know a meter's size, so these are wide.
import { HOUR_SECONDS } from "../../model/history";

/** Rates in the register's unit for a second. */
export interface RateLimits {
  /** Up to this rate, any meter may move at any time: a bath, a sauna, a car charger. */
  everyday: number;
  /** Beyond this rate no meter moves, unless its other readings show that it does. */
  possible: number;
}

const perHour = (everyday: number, possible: number) => ({
  everyday: everyday / HOUR_SECONDS,
  possible: possible / HOUR_SECONDS,
});

const WATTS = perHour(50_000, 5_000_000);
const LIMITS_BY_UNIT: Record<string, RateLimits> = {
  Wh: WATTS,
  varh: WATTS,
  VAh: WATTS,
  J: perHour(50_000 * 3600, 5_000_000 * 3600),
  "m³": perHour(3, 1000),
  kg: perHour(3000, 1_000_000),
};
/** For allocator units, gallons, cubic feet and whatever else a meter may count. */
const OTHER_LIMITS = perHour(2000, 200_000);

export function rateLimitsOf(unit: string): RateLimits {
  return (Object.hasOwn(LIMITS_BY_UNIT, unit) ? LIMITS_BY_UNIT[unit] : undefined) ?? OTHER_LIMITS;
}
